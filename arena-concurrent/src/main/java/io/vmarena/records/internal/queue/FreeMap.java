package io.vmarena.records.internal.queue;

import io.vmarena.records.internal.frame.Chunk;
import java.util.BitSet;

/** Which units of a queue's memory are free. Neighbours merge by construction. Not thread-safe. */
final class FreeMap {
    private final long unit;
    private final BitSet free = new BitSet();
    private long bytes;

    /** No unit below this one is free. */
    private int lowest;

    FreeMap(long unit) {
        this.unit = unit;
    }

    void add(long offset, long end) {
        free.set(index(offset), index(end));
        lowest = Math.min(lowest, index(offset));
        bytes += end - offset;
    }

    void remove(long offset, long end) {
        free.clear(index(offset), index(end));
        bytes -= end - offset;
    }

    /** Takes the lowest run of this size, which keeps the memory in use dense and warm. */
    long take(long size) {
        if (size > bytes) {
            return Chunk.NONE;
        }
        int units = index(size);
        int start = free.nextSetBit(lowest);
        lowest = Math.max(start, lowest);
        while (start >= 0) {
            int lastTaken = free.previousClearBit(start + units - 1);
            if (lastTaken < start) {
                remove(start * unit, start * unit + size);
                return start * unit;
            }
            start = free.nextSetBit(lastTaken);
        }
        return Chunk.NONE;
    }

    /** Returns where the free run that ends at {@code end} starts, or {@code end} if there is none. */
    long startOfRunBefore(long end) {
        return (free.previousClearBit(index(end) - 1) + 1) * unit;
    }

    private int index(long offset) {
        return (int) (offset / unit);
    }
}
