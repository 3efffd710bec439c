package io.vmarena.records.internal.write;

import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Frame;
import java.lang.foreign.MemorySegment;

/** Writes to a log or a queue in memory. Others reach it through its {@link Lease}, so it needs no fence. */
public final class MemoryProducer extends BaseProducer {
    public MemoryProducer(ChunkSupply supply) {
        super(supply);
    }

    @Override
    protected boolean enter(Lease held, long frame) {
        return held.enter(frame);
    }

    @Override
    protected boolean append(Lease held, long frame, int type, MemorySegment source, long offset, long size) {
        Addresses.copyPayload(all, source, offset, size, base + frame);
        return publish(held, frame, Frame.recordHeader(type, size), size);
    }

    @Override
    protected boolean publish(Lease held, long frame, long header, long size) {
        long next = frame + Frame.recordLength(size, Frame.HEADER_SIZE);
        Addresses.setRelease(all, base + frame, header);
        held.position = next;
        held.claimedHeader = Frame.EMPTY;
        return leave(held, next);
    }

    @Override
    protected boolean leave(Lease held, long next) {
        return held.leave(next);
    }

    @Override
    protected boolean isAlerted(Lease held) {
        return held.isAlerted();
    }
}
