package io.vmarena.records.internal.file;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Reserves stream numbers for one writer, a block at a time. The kernel searches a file's locks one by one and merges
 * only neighbours of one owner, so single locks that writers take in turn would cost quadratic time.
 */
public final class StreamLocks {
    /** Leaves room for 16,000 writers. */
    private static final int LARGEST_BLOCK = 64;

    /** A block is at most this share of the numbers below it, since a locked number looks alive to readers. */
    private static final int NUMBERS_PER_BLOCK = 8;

    private final WriterLocks locks;

    /** The answer for each block that was asked for, by its first number. An entry publishes nothing else. */
    private final Map<Integer, Boolean> held = new ConcurrentHashMap<>();

    public StreamLocks(WriterLocks locks) {
        this.locks = locks;
    }

    /** Takes a number for good, or returns false if another writer has it. */
    public boolean reserve(int id) {
        int size = Math.clamp(Integer.highestOneBit(id) / NUMBERS_PER_BLOCK, 1, LARGEST_BLOCK);
        int first = id & -size;
        Boolean answer = held.get(first);
        if (answer == null) {
            // A writer may take its own lock twice, so racing threads both ask, and a stalled one holds up nobody.
            answer = locks.tryLockStreams(first, size);
            held.putIfAbsent(first, answer);
        }
        return answer;
    }
}
