package io.vmarena.records.internal.queue;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.stream.ChunkSupply;
import io.vmarena.records.internal.stream.Wait;
import java.lang.foreign.MemorySegment;
import java.time.Duration;

/** The writing end of a queue's total order, and how it waits for room. */
public abstract class OrderedAppender {
    private final ChunkSupply supply;

    protected OrderedAppender(ChunkSupply supply) {
        this.supply = supply;
    }

    /** Returns false if there is no room, or throws if the record is {@code required}. */
    public abstract boolean append(int type, MemorySegment source, long offset, long size, boolean required);

    public final boolean append(int type, MemorySegment source, long offset, long size, Duration timeout)
            throws InterruptedException {
        Wait.checkMayStart(timeout);
        if (append(type, source, offset, size, false)) {
            return true;
        }
        long least = Chunk.sizeFor(Frame.recordLength(size, Frame.HEADER_SIZE));
        if (!supply.mayYetFit(least)) {
            return false;
        }
        Wait wait = supply.awaitRoom(least, timeout);
        try {
            wait.begin();
            while (!append(type, source, offset, size, false)) {
                if (!wait.pause()) {
                    return false;
                }
            }
            return true;
        } finally {
            wait.over = true;
            try {
                wait.end();
            } catch (VirtualMachineError fault) {
                supply.bell.errorPending = true;
            }
        }
    }
}
