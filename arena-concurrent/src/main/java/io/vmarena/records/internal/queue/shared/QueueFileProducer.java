package io.vmarena.records.internal.queue.shared;

import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.stream.BaseProducer;
import io.vmarena.records.internal.stream.Lease;

/** Writes to a queue in a file. Other processes reach it through its {@link SharedLease}. */
final class QueueFileProducer extends BaseProducer {
    QueueFileProducer(SharedQueueSupply queue) {
        super(queue);
    }

    @Override
    protected boolean enter(Lease held, long frame) {
        return ((SharedLease) held).enterRecord(frame);
    }

    /** Clears the next header first, so that a chunk needs no wipe and the reader no count. */
    @Override
    protected void store(long frame, long header, long next) {
        Addresses.set(all, base + next, Frame.EMPTY);
        Addresses.setRelease(all, base + frame, header);
    }

    @Override
    protected boolean leave(Lease held, long next) {
        return ((SharedLease) held).leaveRecord(next);
    }

    @Override
    protected boolean isAlerted(Lease held) {
        return ((SharedLease) held).hasLostChunk();
    }

    @Override
    protected boolean enterUnlessRecalled(Lease held) {
        return enter(held, held.position);
    }
}
