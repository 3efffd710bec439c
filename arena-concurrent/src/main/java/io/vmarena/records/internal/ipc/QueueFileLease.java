package io.vmarena.records.internal.ipc;

import io.vmarena.os.ProcessBarrier;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.wait.Doorbell;
import io.vmarena.records.internal.write.Lease;
import java.lang.foreign.MemorySegment;

/**
 * A producer's hold on its chunk in the file. The words by which others reach it are its hazard and its chunk's state:
 * it stores the first and then loads the second, both as it enters a record and as it leaves. A recall changes the
 * state, runs a barrier across processes, and then loads the hazard.
 */
final class QueueFileLease extends Lease {
    private final QueueFileSupply queue;
    private final QueueFile file;

    private final MemorySegment all;
    private final long bellAddress;

    // The writer's own. After a close the state reads 0 by address, which sends the writer down the slow path.
    private long stateAddress;
    private long openState;

    /** 0 while records are entered by CAS. */
    private long hazardAddress;

    private int hazard = QueueFileChunk.NO_HAZARD;

    /** The hazard that its chunk names, which is none if it was borrowed since. */
    private int chunkHazard = QueueFileChunk.NO_HAZARD;

    private int unit;
    private long ticket;
    private long tag;

    /** The entry of the last chunk that got a record. Empty ones may be freed before those ahead of them are read. */
    private long previous;

    /** The size of the last chunk, if it was filled and not recalled. */
    private int filledUnits;

    QueueFileLease(QueueFileSupply queue, long previous) {
        this.queue = queue;
        all = queue.allAddresses;
        this.previous = previous;
        file = queue.file;
        position = file.layout.start(0);
        bellAddress = file.recordsBell.address();
        stateAddress = bellAddress; // never null, even in a race
    }

    /** Tells whether a record may start. It must leave again in either case. */
    boolean enterRecord(long frame) {
        long address = hazardAddress; // loaded once, as threads may wrongly share the producer
        enter(frame);
        if (address == 0 || isRecalled()) {
            return enterByState();
        }
        Addresses.setOpaque(all, address, openState);
        return Addresses.getOpaque(all, stateAddress) == openState;
    }

    private boolean enterByState() {
        if (isRecalled()) {
            hazardAddress = 0; // evicted, so it may be another's by now
            return false;
        }

        // It is busy already if an error kept the last record from leaving.
        return chunk == Chunk.NONE || file.changeState(unit, openState, busyState()) || file.state(unit) == busyState();
    }

    private long busyState() {
        return ChunkState.of(ticket, ChunkState.BUSY);
    }

    /** Tells whether an alert needs an answer. */
    boolean leaveRecord(long next) {
        // The hazard comes first: it may be lent to another once this lease is seen idle.
        boolean recalled = leaveInFile();
        return leave(next) || recalled;
    }

    private boolean leaveInFile() {
        try {
            long address = hazardAddress;
            if (address != 0) {
                Addresses.setRelease(all, address, 0);
                if (Addresses.getOpaque(all, stateAddress) == openState
                        && !Doorbell.isArmed(Addresses.getOpaque(all, bellAddress))) {
                    return false;
                }
            }
            return leaveByState();
        } catch (IllegalStateException closed) {
            queue.shutDown = true; // the record may have missed the file, so its write must not return
            return true;
        }
    }

    private boolean leaveByState() {
        if (chunk == Chunk.NONE) {
            return false;
        }
        if (hazardAddress == 0 && file.changeState(unit, busyState(), openState) && chunkHazard >= 0) {
            hazardAddress = file.memory.address() + file.layout.hazard(chunkHazard);
        }
        boolean recalled = file.state(unit) != openState;
        if (recalled) {
            endChunk();
            queue.isShutDown();
        }
        file.recordsBell.ring();
        return recalled;
    }

    /** For a producer that is inside a record. */
    boolean hasLostChunk() {
        long state = Addresses.getOpaque(all, stateAddress);
        return state != openState && state != busyState();
    }

    /** Tells whether the record that was just published counts. The reader's cut and this end race for the state. */
    boolean isInTime() {
        endChunk();
        return file.state(unit) != ChunkState.of(ticket, ChunkState.CUT) || file.get(chunk) >= position;
    }

    private void endChunk() {
        if (chunk != Chunk.NONE && file.endChunk(unit, ticket)) {
            queue.units.releaseBehind(tag, position);
            queue.units.reportRoom(); // a recall can now take it, if it is all read
        }
    }

    /** Ends the chunk and forgets it. If this throws, it may be repeated. */
    void leaveChunk() {
        endChunk();
        if (chunk != Chunk.NONE && position > chunk + QueueFileChunk.HEADER_SIZE) {
            previous = Announcements.entry(ticket, unit);
        }
        if (hazardAddress != 0) {
            file.set(file.layout.hazard(hazard), 0);
        }
        hazardAddress = 0;
        chunk = Chunk.NONE;
        copyLimit = 0;
        claimLimit = 0;
        end = position;
        soiledEnd = 0;
    }

    /** Returns the lease to go on with after a recall or an eviction. */
    QueueFileLease renew() {
        hazardAddress = 0; // leaving has cleared it, and outside a record it may be taken away
        leaveChunk();
        filledUnits = 0;
        return isRecalled() ? new QueueFileLease(queue, previous) : this;
    }

    /** Returns how many units the next chunk should have. They double, so that short-lived producers waste little. */
    int wantedUnits(int most) {
        return Math.clamp(2L * filledUnits, 1, most);
    }

    /** Only from its second chunk on, so that short-lived producers take none. */
    void borrowHazard() {
        if (hazard == QueueFileChunk.NO_HAZARD && (chunk != Chunk.NONE || previous != Announcements.NO_ENTRY)) {
            hazard = queue.hazards.lendTo(this);
        }
    }

    /** Moves on to units that it has taken. It is then inside a record. */
    void moveTo(long newTag, long run, long limit) {
        leaveChunk();
        int first = Units.first(run);
        long start = file.layout.start(first);
        QueueFileChunk.prepare(file, start, limit, hazard, previous);
        file.set(start + QueueFileChunk.HEADER_SIZE, Frame.EMPTY);
        queue.recall.noteWriter(first, this);
        filledUnits = Units.count(run);
        stateAddress = file.memory.address() + file.layout.state(first);
        ticket = queue.announcements.announce(first);
        openState = ChunkState.of(ticket, ChunkState.OPEN);
        chunkHazard = hazard;
        unit = first;
        tag = newTag;
        chunk = start;
        position = start + QueueFileChunk.HEADER_SIZE;
        end = limit;
        wipedEnd = 0;
    }

    /** Gives back what it has not used of its chunk. */
    void shrink() {
        end = position;
        queue.units.releaseBehind(tag, position);
    }

    /** Tells another thread, as a hint, whether the producer has lost its chunk and not come back for one. */
    boolean looksIdle() {
        return isRecalled() || !ChunkState.isUnfinished(file.state(unit), ticket);
    }

    /** Lets no more records start under this lease, and tells another thread of this process whether none is under way. */
    boolean evict() {
        if ((progress & BUSY) != 0) {
            return false;
        }
        recall();
        ProcessBarrier.run();
        return (progress & BUSY) == 0;
    }
}
