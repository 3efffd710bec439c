package io.vmarena.records.internal.queue;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;

/**
 * The two words that start a queue's chunk. They are written as its writer moves on, and lead the reader after it.
 *
 * <pre>
 *  0             4             8                    16
 * +-------------+-------------+--------------------+--------+
 * |  size / 8   |  used / 8   | next chunk + 1     | frames |
 * +-------------+-------------+--------------------+--------+
 * </pre>
 *
 * The release store of the second word pairs with the reader's load of it, and publishes the first.
 */
final class QueueChunk {
    /** Following a link counts as reading this much, so a reader that has read all is in the writer's chunk. */
    static final long LINK_BYTES = Frame.ALIGNMENT;

    private QueueChunk() {}

    static void unlink(MemorySegment memory, long chunk) {
        Words.setRelease(memory, Chunk.secondWord(chunk), 0);
    }

    static void link(MemorySegment memory, long chunk, long usedEnd, long end, long next) {
        Words.setRelease(
                memory, chunk, (usedEnd - chunk) / Frame.ALIGNMENT << Integer.SIZE | (end - chunk) / Frame.ALIGNMENT);
        Words.setRelease(memory, Chunk.secondWord(chunk), next + 1);
    }

    /** Returns the next chunk, or {@link Chunk#NONE}. */
    static long next(MemorySegment memory, long chunk) {
        return Words.getAcquire(memory, Chunk.secondWord(chunk)) - 1;
    }

    static long usedEnd(MemorySegment memory, long chunk) {
        return chunk + (Words.getAcquire(memory, chunk) >>> Integer.SIZE) * Frame.ALIGNMENT;
    }

    static long end(MemorySegment memory, long chunk) {
        return chunk + (Words.getAcquire(memory, chunk) & Integer.MAX_VALUE) * Frame.ALIGNMENT;
    }
}
