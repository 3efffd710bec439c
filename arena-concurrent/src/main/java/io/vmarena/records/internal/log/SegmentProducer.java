package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.write.Lease;
import java.lang.foreign.MemorySegment;

/**
 * Writes to a journal's segment. It publishes by a CAS, which fails if a sealer has ended the chunk there. The CAS is also
 * the fence before a ring.
 */
public final class SegmentProducer extends CheckedProducer {
    /** Whether the last record was not published after all, so nothing more may be. Read with no call that could fail. */
    public boolean wasForestalled;

    private long forestalledFrame;
    private long forestalledHeader;

    SegmentProducer(SegmentLog log) {
        super(log);
    }

    @Override
    protected boolean append(Lease held, long frame, int type, MemorySegment source, long offset, long size) {
        Addresses.copyPayload(all, source, offset, size, base + frame);
        return publish(held, frame, Frame.recordHeader(type, size), size);
    }

    @Override
    protected boolean publish(Lease held, long frame, long header, long size) {
        long next = frame + Frame.recordLength(size, OVERHEAD);
        checksum.write(base, frame, header);
        if (!Addresses.compareAndSet(all, base + frame, Frame.EMPTY, header)) {
            forestalledFrame = frame;
            forestalledHeader = header;
            wasForestalled = true;
        }
        held.position = next;
        held.claimedHeader = Frame.EMPTY;
        return leave(held, next);
    }

    /** In a sealed segment a claim would be granted that the journal's limit might refuse. */
    public boolean mayClaim() {
        return !wasForestalled && Addresses.getVolatile(all, base + SegmentLog.SEAL) == 0;
    }

    public int forestalledType() {
        return Frame.type(forestalledHeader);
    }

    public MemorySegment forestalledPayload() {
        long payload = forestalledFrame + Frame.HEADER_SIZE;
        long size = Frame.payloadSize(forestalledHeader);
        return supply.view(payload + size).asSlice(payload, size);
    }
}
