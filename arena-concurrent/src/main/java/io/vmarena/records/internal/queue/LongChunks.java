package io.vmarena.records.internal.queue;

import io.vmarena.records.internal.stream.ChunkSupply;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Decides when a producer gets a long chunk in place of a full-sized one. A change of chunk waits for several cache lines
 * from the reader's core, which with records of 4 KiB cost a seventh of the rate.
 */
final class LongChunks {
    static final long SIZE = 4 * ChunkSupply.LARGEST_FULL_SIZE;

    /** Together they hold at most a quarter of the smallest queue whose chunks grow to the largest full size. */
    private static final int MOST_PRODUCERS = 4;

    /** Shorter records change chunks too seldom to gain. */
    private static final long SHORTEST_RECORD = 1 << 10;

    private final long capacity;

    /** A hint that carries no data. An error may leave it too high, which costs only speed. */
    private final AtomicInteger producers = new AtomicInteger();

    LongChunks(long capacity) {
        this.capacity = capacity;
    }

    void producerOpened() {
        producers.incrementAndGet();
    }

    void producerClosed() {
        producers.decrementAndGet();
    }

    /**
     * Tells whether a producer with so many bytes unread gets one for its next record. It does not in a queue that is
     * filling up, where writers would recall the ends of each other's long chunks.
     */
    boolean suit(long recordLength, long unread) {
        int open = producers.get();
        return recordLength >= SHORTEST_RECORD && open <= MOST_PRODUCERS && unread * open <= capacity / 2;
    }
}
