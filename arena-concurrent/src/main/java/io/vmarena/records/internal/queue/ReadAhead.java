package io.vmarena.records.internal.queue;

import io.vmarena.internal.Segments;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;

/**
 * Fetches cache lines from a writer's core side by side, where the reader would wait for one after the other. Java has
 * no prefetch, so these are plain loads. They may race with a writer, and what is delivered never depends on them.
 */
final class ReadAhead {
    private static final int LINE = Chunk.ALIGNMENT;

    /** Stays in the first cache until it is delivered. */
    private static final long STRETCH = 16 << 10;

    /** Beyond this, fetching all of a record takes longer than waiting for the header after it. */
    private static final long LONGEST_RECORD = 1 << 10;

    @SuppressWarnings("UnusedVariable") // keeps the compiler from dropping the loads
    private long fetched;

    /** Fetches the place where a stream's next record will probably be. It may be anybody's by now. */
    void ofNextFrame(MemorySegment memory, long frame) {
        if (frame + LINE <= memory.byteSize()) {
            fetched = Words.get(Segments.exact(memory), frame) + Words.get(memory, frame + LINE - Long.BYTES);
        }
    }

    /**
     * Fetches published frames if the first two differ in length, as the processor then cannot guess where headers are.
     * Returns how far to deliver before the next call.
     */
    long ofMixedSizes(MemorySegment memory, long frame, long length, long end, int budget) {
        long second = frame + length;
        if (length > LONGEST_RECORD || second >= end) {
            return end;
        }
        long secondLength = Frame.length(Words.get(Segments.exact(memory), second), Frame.HEADER_SIZE);
        if (secondLength == length || secondLength > LONGEST_RECORD) {
            return end;
        }
        long until = Math.min(end, frame + Math.min(STRETCH, budget * LONGEST_RECORD));
        long sum = 0;
        for (int offset = 0, size = (int) (until - second); offset < size; offset += LINE) {
            sum += Words.get(memory, second + offset);
        }
        fetched = sum;
        return until;
    }
}
