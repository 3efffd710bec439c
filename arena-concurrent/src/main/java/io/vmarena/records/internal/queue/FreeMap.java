package io.vmarena.records.internal.queue;

import java.util.Arrays;

/**
 * Which units of a queue's memory are free: a bit for each, under a tree that knows the longest run in each part. So
 * neighbours merge by construction, and the lowest run of a size is found in steps that do not grow with the number of
 * holes. Not thread-safe.
 *
 * <p>A range is noted as owed before its bits change, and each operation first pays what is owed. One that an error
 * cuts short therefore leaves the range free.
 */
final class FreeMap {
    /** A cache line of bits. With the tree, the map takes a byte of heap for each 370 of the queue. */
    private static final int LEAF_UNITS = 512;

    private final long unit;
    private long[] bits = new long[LEAF_UNITS / Long.SIZE];
    private int leaves = 1;

    // For each node, from the root at 1 on: its longest free run, and those at its start and its end.
    private int[] longest = new int[2];
    private int[] leading = new int[2];
    private int[] trailing = new int[2];

    private int owedFrom;
    private int owedTo;
    private boolean treeIsStale;

    FreeMap(long unit) {
        this.unit = unit;
    }

    /** Takes over what a room holds. */
    void add(Extent room) {
        settle();
        int from = index(room.start);
        int to = index(room.end);
        growTo(to);
        owedFrom = from;
        owedTo = to;
        room.end = room.start;
    }

    long longestRun() {
        settle();
        return longest[1] * unit;
    }

    /** Fills a room from the lowest run that is long enough, which keeps the memory in use dense and warm. */
    void take(long size, Extent room) {
        settle();
        long start = lowestRun(index(size)) * unit;
        remove(start, start + size, room);
    }

    void remove(long start, long end, Extent room) {
        settle();
        int from = index(start);
        int to = index(end);
        owedFrom = from;
        owedTo = to;
        mark(from, to, false);
        owedTo = from;
        room.start = start;
        room.end = end;
        room.zeroed = false;
    }

    /** Returns where the free run that ends at {@code end} starts, or {@code end} if there is none. */
    long startOfRunBefore(long end) {
        settle();
        int next = index(end);
        while (next > 0 && next <= leaves * LEAF_UNITS) {
            int bit = (next - 1) % Long.SIZE;
            int free = Long.numberOfLeadingZeros(~(bits[(next - 1) / Long.SIZE] << (Long.SIZE - 1 - bit)));
            next -= free;
            if (free <= bit) {
                break;
            }
        }
        return next * unit;
    }

    /** Returns the first offset from one on, and before another, that is free or is not; or else that other. */
    long next(boolean free, long from, long to) {
        settle();
        int mapped = Math.min(index(to), leaves * LEAF_UNITS);
        int found = nextBit(free, index(from), mapped);
        return free && found == mapped ? to : found * unit;
    }

    private int lowestRun(int units) {
        int node = 1;
        int start = 0;
        for (int half = leaves * LEAF_UNITS / 2; node < leaves; half /= 2) {
            node *= 2;
            if (longest[node] < units) {
                if (trailing[node] + leading[node + 1] >= units) {
                    return start + half - trailing[node];
                }
                node++;
                start += half;
            }
        }
        for (int end = start + LEAF_UNITS; start < end; ) {
            int run = nextBit(true, start, end);
            start = nextBit(false, run, end);
            if (start - run >= units) {
                return run;
            }
        }
        throw new AssertionError("No run of " + units + " units is free");
    }

    private int nextBit(boolean free, int from, int to) {
        for (int next = from; next < to; next = (next | (Long.SIZE - 1)) + 1) {
            long word = (free ? bits[next / Long.SIZE] : ~bits[next / Long.SIZE]) >>> next;
            if (word != 0) {
                return Math.min(next + Long.numberOfTrailingZeros(word), to);
            }
        }
        return to;
    }

    private void settle() {
        if (treeIsStale) {
            summarize(0, leaves - 1);
            treeIsStale = false;
        }
        if (owedFrom < owedTo) {
            mark(owedFrom, owedTo, true);
            owedTo = owedFrom;
        }
    }

    private void growTo(int units) {
        int needed = leaves;
        while ((long) needed * LEAF_UNITS < units) {
            needed *= 2;
        }
        if (needed > leaves) {
            long[] moreBits = Arrays.copyOf(bits, needed * (LEAF_UNITS / Long.SIZE));
            int[][] tree = new int[3][2 * needed];
            bits = moreBits;
            longest = tree[0];
            leading = tree[1];
            trailing = tree[2];
            leaves = needed;
            treeIsStale = true;
        }
    }

    private void mark(int from, int to, boolean free) {
        int last = (to - 1) / Long.SIZE;
        for (int word = from / Long.SIZE; word <= last; word++) {
            long mask = (word == from / Long.SIZE ? -1L << from : -1L) & (word == last ? -1L >>> -to : -1L);
            bits[word] = free ? bits[word] | mask : bits[word] & ~mask;
        }
        summarize(from / LEAF_UNITS, (to - 1) / LEAF_UNITS);
    }

    private void summarize(int firstLeaf, int lastLeaf) {
        for (int leaf = firstLeaf; leaf <= lastLeaf; leaf++) {
            summarizeLeaf(leaf);
        }
        int half = LEAF_UNITS;
        for (int first = (leaves + firstLeaf) / 2, last = (leaves + lastLeaf) / 2; first > 0; first /= 2, last /= 2) {
            for (int node = first; node <= last; node++) {
                int low = 2 * node;
                int high = low + 1;
                longest[node] = Math.max(Math.max(longest[low], longest[high]), trailing[low] + leading[high]);
                leading[node] = leading[low] == half ? half + leading[high] : leading[low];
                trailing[node] = trailing[high] == half ? half + trailing[low] : trailing[high];
            }
            half *= 2;
        }
    }

    private void summarizeLeaf(int leaf) {
        int node = leaves + leaf;
        int start = leaf * LEAF_UNITS;
        int end = start + LEAF_UNITS;
        int longestRun = 0;
        int lastRun = 0;
        for (int next = start; next < end; ) {
            int run = nextBit(true, next, end);
            next = nextBit(false, run, end);
            lastRun = next - run;
            longestRun = Math.max(longestRun, lastRun);
        }
        longest[node] = longestRun;
        leading[node] = nextBit(false, start, end) - start;
        trailing[node] = lastRun;
    }

    private int index(long offset) {
        return (int) (offset / unit);
    }
}
