package io.vmarena.records.internal.file;

import java.util.BitSet;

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

    // By each block's first number, and guarded by this object.
    private final BitSet asked = new BitSet();
    private final BitSet held = new BitSet();

    public StreamLocks(WriterLocks locks) {
        this.locks = locks;
    }

    /** Takes a number for good, or returns false if another writer has it. */
    public synchronized boolean reserve(int id) {
        int size = Math.clamp(Integer.highestOneBit(id) / NUMBERS_PER_BLOCK, 1, LARGEST_BLOCK);
        int first = id & -size;
        if (!asked.get(first)) {
            held.set(first, locks.tryLockStreams(first, size));
            asked.set(first);
        }
        return held.get(first);
    }
}
