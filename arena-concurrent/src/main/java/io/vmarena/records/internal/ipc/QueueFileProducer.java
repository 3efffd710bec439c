package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.write.BaseProducer;
import io.vmarena.records.internal.write.Lease;
import java.lang.foreign.MemorySegment;

/** Writes to a queue in a file. Other processes reach it through its {@link QueueFileLease}. */
final class QueueFileProducer extends BaseProducer {
    QueueFileProducer(QueueFileSupply queue) {
        super(queue);
    }

    @Override
    protected boolean enter(Lease held, long frame) {
        return ((QueueFileLease) held).enterRecord(frame);
    }

    @Override
    protected boolean append(Lease held, long frame, int type, MemorySegment source, long offset, long size) {
        Addresses.copyPayload(all, source, offset, size, base + frame);
        return publish(held, frame, Frame.recordHeader(type, size), size);
    }

    @Override
    protected boolean publish(Lease held, long frame, long header, long size) {
        long next = frame + Frame.recordLength(size, Frame.HEADER_SIZE);
        Addresses.set(all, base + next, Frame.EMPTY); // so that a chunk needs no wipe, and the reader no count
        Addresses.setRelease(all, base + frame, header);
        held.position = next;
        held.claimedHeader = Frame.EMPTY;
        return leave(held, next);
    }

    @Override
    protected boolean leave(Lease held, long next) {
        return ((QueueFileLease) held).leaveRecord(next);
    }

    @Override
    protected boolean isAlerted(Lease held) {
        return ((QueueFileLease) held).hasLostChunk();
    }

    @Override
    protected boolean enterUnlessRecalled(Lease held) {
        return enter(held, held.position);
    }
}
