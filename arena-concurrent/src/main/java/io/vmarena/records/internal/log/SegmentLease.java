package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;

/** Publishes by a CAS, which fails if a sealer has ended the chunk there. The CAS is also the fence before a ring. */
public final class SegmentLease extends LogLease {
    /** Whether the last record was not published after all, so nothing more may be. Read with no call that could fail. */
    public boolean wasForestalled;

    private final LogSupply log;
    private long forestalledFrame;
    private long forestalledHeader;

    SegmentLease(LogSupply log, int stream) {
        super(stream, true);
        this.log = log;
    }

    @Override
    protected void publishInFile(long address, long header, long length) {
        long frame = position;
        if (!Words.compareAndSet(log.view(frame + length), frame, Frame.EMPTY, header)) {
            forestalledFrame = frame;
            forestalledHeader = header;
            wasForestalled = true;
        }
    }

    public int forestalledType() {
        return Frame.type(forestalledHeader);
    }

    public MemorySegment forestalledPayload() {
        return log.view(end).asSlice(forestalledFrame + Frame.HEADER_SIZE, Frame.payloadSize(forestalledHeader));
    }
}
