package io.vmarena.records.internal.journal;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.os.ProcessBarrier;
import io.vmarena.records.Producer;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.log.SegmentProducer;
import io.vmarena.records.internal.wait.Wait;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A producer that follows the journal from segment to segment, with a stream in each. A record that a seal has
 * forestalled is written again in the newest, before any later one, which keeps their order.
 */
public final class JournalProducer extends JournalWriter implements Producer, Segment.User {
    private static final VarHandle STREAM = Handles.field(MethodHandles.lookup(), "stream", Stream.class);

    /**
     * Null before the first record and after the last. The hold is entered for as long as a claim is open. Another
     * thread only clears one whose segment is closed, which carries no data.
     */
    private volatile @Nullable Stream stream;

    private boolean claimIsOpen;

    /** An open claim that is not in the {@link #stream}. */
    private @Nullable LooseClaim loose;

    private boolean closed;

    private record Stream(Hold hold, SegmentProducer producer) {}

    /** A payload that lies in a sealed segment, which it holds, or in a segment of its own. */
    private record LooseClaim(
            int type,
            MemorySegment payload,
            @Nullable Hold hold,
            @Nullable OwnSegment own) {}

    public JournalProducer(Journal journal) {
        super(journal);
        journal.checkWritable();
        ProcessBarrier.prepare();
    }

    @Override
    boolean writeInPlace(int type, Object source, long offset, long size) {
        Stream current = stream;
        if (current == null || !current.hold.enterAsOwner()) {
            return false;
        }
        boolean written = false;
        try {
            written = !current.producer.wasForestalled
                    && (source instanceof byte[] array
                            ? current.producer.tryAppend(type, array)
                            : current.producer.tryAppend(type, (MemorySegment) source, offset, size))
                    && !current.producer.wasForestalled;
            journal.ringReaders();
            current.hold.leave();
        } catch (RuntimeException | Error failure) {
            current.hold.state = Hold.IDLE;
            if (!written) {
                throw failure;
            }
        }
        return written;
    }

    @Override
    RoomSearch startSearch(long size, RoomSearch.Need need, @Nullable Duration timeout) {
        checkOpen();
        if ((claimIsOpen || loose != null) && need != RoomSearch.Need.PROMISED) {
            throw new IllegalStateException("A claim is open; publish or abort it first");
        }
        return super.startSearch(size, need, timeout);
    }

    @Override
    void holdNewest() throws IOException {
        Hold hold = journal.segments.hold(journal.index.newest());
        if (hold == null) {
            return;
        }
        try {
            hold.segment.addUser(this);
            Stream old = stream;
            if (old != null && old.hold.segment.equals(hold.segment) && !old.producer.wasForestalled) {
                stream = new Stream(hold, old.producer);
            } else {
                stream = new Stream(hold, (SegmentProducer) hold.segment.log.newProducer());
            }
            if (old != null) {
                old.hold.giveUp();
            }
        } finally {
            hold.state = Hold.IDLE;
        }
    }

    @Override
    public void forget(Segment closed) {
        Stream current = stream;
        if (current != null && current.hold.segment.equals(closed)) {
            STREAM.compareAndSet(this, current, null);
        }
    }

    @Override
    public MemorySegment claim(int type, long size) {
        MemorySegment payload = open(type, size, RoomSearch.Need.REQUIRED, null);
        if (payload == null) {
            throw new AssertionError("A claim that is required throws");
        }
        return payload;
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size) {
        return open(type, size, RoomSearch.Need.TRY, null);
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        MemorySegment payload = open(type, size, RoomSearch.Need.TRY, timeout);
        if (payload == null) {
            Wait.checkInterrupt();
        }
        return payload;
    }

    /** The payload is made in one place, outside any loop, so that the compiler can keep it off the heap. */
    private @Nullable MemorySegment open(int type, long size, RoomSearch.Need need, @Nullable Duration timeout) {
        Stream current = stream;
        if (current == null || !enterWithRoom(current, size)) {
            current = enterElsewhere(type, size, need, timeout);
            if (current == null) {
                return loose == null ? null : loose.payload;
            }
        }
        try {
            MemorySegment payload = current.producer.claimFoundRoom(type, size);
            claimIsOpen = true;
            return payload;
        } catch (RuntimeException | Error failure) {
            current.hold.state = Hold.IDLE;
            throw failure;
        }
    }

    private boolean enterWithRoom(Stream current, long size) {
        if (!current.hold.enterAsOwner()) {
            return false;
        }
        boolean hasRoom = false;
        try {
            hasRoom = current.producer.mayClaim() && current.producer.findRoomForClaim(size);
        } finally {
            if (!hasRoom) {
                current.hold.state = Hold.IDLE;
            }
        }
        return hasRoom;
    }

    /** Returns null if the claim was refused, or has become a {@link #loose} one. */
    private @Nullable Stream enterElsewhere(int type, long size, RoomSearch.Need need, @Nullable Duration timeout) {
        RoomSearch search = startSearch(size, need, timeout);
        RoomSearch.Room room;
        while ((room = moveOn(search)) == RoomSearch.Room.NEWEST_SEGMENT) {
            Stream current = stream;
            if (current != null && enterWithRoom(current, size)) {
                return current;
            }
        }
        if (room == RoomSearch.Room.OWN_SEGMENT) {
            claimAlone(type, size, search);
        }
        return null;
    }

    private void claimAlone(int type, long size, RoomSearch search) {
        giveUpHold();
        OwnSegment own = newOwnSegment(type, size, search);
        if (own != null) {
            journal.closeWithJournal(own);
            loose = new LooseClaim(type, own.payload, null, own);
        }
    }

    @Override
    public void publish() {
        Stream current = stream;
        if (claimIsOpen && current != null) {
            if (!current.producer.wasForestalled) {
                current.producer.publish();
            }
            if (endClaim(current)) {
                return;
            }
        }
        publishLoose(looseClaim().payload.byteSize());
    }

    @Override
    public void publish(long size) {
        Stream current = stream;
        if (claimIsOpen && current != null) {
            if (!current.producer.wasForestalled) {
                current.producer.publish(size);
            }
            if (endClaim(current)) {
                return;
            }
        }
        publishLoose(size);
    }

    /** Returns true if the claim was published, and otherwise makes it a loose one. */
    private boolean endClaim(Stream current) {
        SegmentProducer producer = current.producer;
        if (producer.wasForestalled) {
            loose = new LooseClaim(producer.forestalledType(), producer.forestalledPayload(), current.hold, null);
            stream = null;
            claimIsOpen = false;
            return false;
        }
        claimIsOpen = false;
        try {
            journal.ringReaders();
            current.hold.leave();
        } catch (RuntimeException | VirtualMachineError afterPublishing) {
            current.hold.state = Hold.IDLE;
        }
        return true;
    }

    private void publishLoose(long size) {
        LooseClaim claim = looseClaim();
        long claimed = claim.payload.byteSize();
        Frame.checkShortened(size, claimed);
        RoomSearch.Need need = RoomSearch.Need.PROMISED;
        try {
            if (claim.own != null && size == claimed) {
                install(claim.own, need, startSearch(size, need, null));
            } else {
                write(claim.type, claim.payload, 0, size, need, null);
            }
        } catch (RuntimeException | Error failure) {
            giveUpHold();
            throw failure;
        }
        loose = null;
        try {
            drop(claim);
        } catch (IllegalStateException | VirtualMachineError afterPublishing) {
            // A segment of its own is left to the journal's close.
            if (claim.hold != null) {
                claim.hold.state = Hold.IDLE;
            }
        }
    }

    private LooseClaim looseClaim() {
        checkOpen();
        if (loose == null) {
            throw new IllegalStateException("No claim is open");
        }
        return loose;
    }

    private void drop(LooseClaim claim) {
        loose = null;
        if (claim.hold != null) {
            claim.hold.giveUp();
        }
        if (claim.own != null) {
            journal.closeNow(claim.own);
        }
    }

    @Override
    public void abort() {
        Stream current = stream;
        if (claimIsOpen && current != null) {
            if (!current.producer.wasForestalled) {
                current.producer.abort();
            }
            claimIsOpen = false;
            current.hold.state = Hold.IDLE;
        } else {
            drop(looseClaim());
        }
    }

    @Override
    public void append(int type, MemorySegment payload) {
        write(type, payload, 0, payload.byteSize(), true, null);
    }

    @Override
    public void append(int type, MemorySegment source, long offset, long size) {
        write(type, source, offset, size, true, null);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload) {
        return write(type, payload, 0, payload.byteSize(), false, null);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment source, long offset, long size) {
        return write(type, source, offset, size, false, null);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        return writeWithin(type, payload, 0, payload.byteSize(), timeout);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment source, long offset, long size, Duration timeout)
            throws InterruptedException {
        return writeWithin(type, source, offset, size, timeout);
    }

    @Override
    public void append(int type, byte[] payload) {
        write(type, payload, 0, payload.length, true, null);
    }

    @Override
    public boolean tryAppend(int type, byte[] payload) {
        return write(type, payload, 0, payload.length, false, null);
    }

    @Override
    public boolean tryAppend(int type, byte[] payload, Duration timeout) throws InterruptedException {
        return writeWithin(type, payload, 0, payload.length, timeout);
    }

    /** Each new record then meets the check for an open claim. The stream stays, as it keeps this producer's order. */
    private void giveUpHold() {
        Stream current = stream;
        if (current != null) {
            current.hold.giveUp();
        }
    }

    /** Closes the stream if its segment is still mapped, so that the next producer there follows this one. */
    private void leaveStream() {
        Stream old = stream;
        if (old != null) {
            Segment segment = old.hold.segment;
            Hold hold = claimIsOpen || old.hold.enter() ? old.hold : journal.segments.holdIfOpen(segment.number());
            try {
                if (hold != null && hold.segment.equals(segment) && !old.producer.wasForestalled) {
                    old.producer.close();
                }
                stream = null;
                claimIsOpen = false;
            } finally {
                if (hold != null && !claimIsOpen) {
                    hold.giveUp();
                }
            }
        }
    }

    @Override
    public void close() {
        leaveStream();
        if (loose != null) {
            drop(loose);
        }
        closed = true;
    }

    private void checkOpen() {
        if (closed) {
            throw new IllegalStateException("The producer is closed");
        }
        journal.checkOpen();
    }

    @Override
    public String toString() {
        return journal.describe("Producer");
    }
}
