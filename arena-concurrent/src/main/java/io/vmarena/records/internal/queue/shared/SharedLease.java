package io.vmarena.records.internal.queue.shared;

import io.vmarena.os.ProcessBarrier;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.stream.Doorbell;
import io.vmarena.records.internal.stream.Lease;
import java.lang.foreign.MemorySegment;

/**
 * A producer's hold on its chunk in the file. The words by which others reach it are its hazard and its chunk's state:
 * it stores the first and then loads the second, both as it enters a record and as it leaves. A recall changes the
 * state, runs a barrier across processes, and then loads the hazard.
 */
final class SharedLease extends Lease {
    private final SharedQueueSupply queue;
    private final QueueFile file;
    private final MemorySegment.Scope scope;
    private final MemorySegment all;
    private final long bellAddress;

    // The writer's own. The addresses spare each record the JDK's checks; the scope is checked before they are used.
    private long stateAddress;
    private long openState;

    /** 0 while records are entered by CAS. */
    private long hazardAddress;

    private int hazard = SharedChunk.NO_HAZARD;

    /** The hazard that its chunk names, which is none if it was borrowed since. */
    private int chunkHazard = SharedChunk.NO_HAZARD;

    private int unit;
    private long ticket;
    private long tag;

    /** The entry of the last chunk that got a record. Empty ones may be freed before those ahead of them are read. */
    private long previous;

    /** The size of the last chunk, if it was filled and not recalled. */
    private int filledUnits;

    SharedLease(SharedQueueSupply queue, long previous) {
        super(true);
        this.queue = queue;
        all = queue.allAddresses;
        this.previous = previous;
        file = queue.file;
        scope = file.memory.scope();
        bellAddress = file.recordsBell.address();
        stateAddress = bellAddress; // never null, even in a race
    }

    @Override
    protected boolean enterInFile() {
        long address = hazardAddress; // loaded once, as threads may wrongly share the producer
        if (address == 0 || isAlerted()) {
            return enterByState();
        }
        Addresses.setOpaque(all, address, openState);
        return Addresses.getOpaque(all, stateAddress) == openState;
    }

    private boolean enterByState() {
        if (isAlerted()) {
            hazardAddress = 0; // evicted, so it may be another's by now
            return false;
        }
        // It is busy already if an error kept the last record from leaving.
        return chunk == Chunk.NONE || file.changeState(unit, openState, busyState()) || file.state(unit) == busyState();
    }

    private long busyState() {
        return ChunkState.of(ticket, ChunkState.BUSY);
    }

    /** Clears the next header first, so that a chunk needs no wipe and the reader no count. */
    @Override
    protected void publishInFile(long address, long header, long length) {
        Addresses.set(all, address + length, Frame.EMPTY);
        Addresses.setRelease(all, address, header);
    }

    @Override
    protected boolean leaveInFile() {
        long address = hazardAddress;
        if (address != 0 && scope.isAlive()) {
            Addresses.setRelease(all, address, 0);
            if (Addresses.getOpaque(all, stateAddress) == openState
                    && !Doorbell.isArmed(Addresses.getOpaque(all, bellAddress))) {
                return false;
            }
        }
        return leaveByState();
    }

    private boolean leaveByState() {
        if (chunk == Chunk.NONE) {
            return false;
        }
        try {
            if (hazardAddress == 0 && file.changeState(unit, busyState(), openState) && chunkHazard >= 0) {
                hazardAddress = file.memory.address() + file.layout.hazard(chunkHazard);
            }
            boolean recalled = file.state(unit) != openState;
            if (recalled) {
                endChunk();
                queue.noticeShutdown();
            }
            file.recordsBell.ring();
            return recalled;
        } catch (IllegalStateException closed) {
            hazardAddress = 0; // it may be unmapped before the next call
            queue.shutDown = true; // the record may have missed the file, so its write must not return
            return true;
        }
    }

    @Override
    protected boolean isRecalledInFile() {
        if (chunk == Chunk.NONE || !scope.isAlive()) {
            return false;
        }
        long state = Addresses.getOpaque(all, stateAddress);
        return state != openState && state != busyState() && queue.noticeShutdown();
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
        if (chunk != Chunk.NONE && position > chunk + SharedChunk.HEADER_SIZE) {
            previous = Announcements.entry(ticket, unit);
        }
        if (hazardAddress != 0) {
            file.set(file.layout.hazard(hazard), 0);
        }
        hazardAddress = 0;
        chunk = Chunk.NONE;
        copyLimit = 0; // or after an error the next record would go to position 0
        claimLimit = 0;
        position = 0;
        end = 0;
        soiledEnd = 0;
    }

    /** Returns the lease to go on with after a recall or an eviction. */
    SharedLease renew() {
        hazardAddress = 0; // leaving has cleared it, and outside a record it may be taken away
        leaveChunk();
        filledUnits = 0;
        return isAlerted() ? new SharedLease(queue, previous) : this;
    }

    /** Returns how many units the next chunk should have. They double, so that short-lived producers waste little. */
    int wantedUnits(int most) {
        return Math.clamp(2L * filledUnits, 1, most);
    }

    /** Only from its second chunk on, so that short-lived producers take none. */
    void borrowHazard() {
        if (hazard == SharedChunk.NO_HAZARD && (chunk != Chunk.NONE || previous != Announcements.NO_ENTRY)) {
            hazard = queue.hazards.lendTo(this);
        }
    }

    /** Moves on to units that it has taken. It is then inside a record. */
    void moveTo(long newTag, long run, long limit) {
        leaveChunk();
        int first = Units.first(run);
        long start = file.layout.start(first);
        SharedChunk.prepare(file, start, limit, hazard, previous);
        file.set(start + SharedChunk.HEADER_SIZE, Frame.EMPTY);
        queue.recall.noteWriter(first, this);
        filledUnits = Units.count(run);
        stateAddress = file.memory.address() + file.layout.state(first);
        ticket = queue.announcements.announce(first);
        openState = ChunkState.of(ticket, ChunkState.OPEN);
        chunkHazard = hazard;
        unit = first;
        tag = newTag;
        chunk = start;
        position = start + SharedChunk.HEADER_SIZE;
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
        return isAlerted() || !ChunkState.isUnfinished(file.state(unit), ticket);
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
