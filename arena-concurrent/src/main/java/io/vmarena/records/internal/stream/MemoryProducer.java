package io.vmarena.records.internal.stream;

import io.vmarena.records.internal.frame.Addresses;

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
    protected void store(long frame, long header, long next) {
        Addresses.setRelease(all, base + frame, header);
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
