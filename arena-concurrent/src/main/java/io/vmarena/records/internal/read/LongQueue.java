package io.vmarena.records.internal.read;

/** A growing queue of numbers, for one thread at a time. No change makes a call, so an error cannot leave one half done. */
public final class LongQueue {
    private long[] ring = new long[2];
    private int first;
    private int size;

    public int size() {
        return size;
    }

    public long get(int index) {
        return ring[(first + index) & (ring.length - 1)];
    }

    /** Any thread may call it. During a change, the copy may hold numbers that were here earlier, or zeros. */
    public long[] racyCopy() {
        long[] seen = ring;
        int from = first;
        long[] copy = new long[Math.clamp(size, 0, seen.length)];
        for (int i = 0; i < copy.length; i++) {
            copy[i] = seen[(from + i) & (seen.length - 1)];
        }
        return copy;
    }

    public void add(long value) {
        if (size == ring.length) {
            long[] larger = new long[size * 2];
            for (int i = 0; i < size; i++) {
                larger[i] = ring[(first + i) & (size - 1)];
            }
            ring = larger;
            first = 0;
        }
        ring[(first + size++) & (ring.length - 1)] = value;
    }

    public void removeFirst() {
        first++;
        size--;
    }
}
