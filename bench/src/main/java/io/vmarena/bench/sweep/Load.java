package io.vmarena.bench.sweep;

import io.vmarena.bench.jmh.Receipt;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntFunction;

/**
 * A cell's payloads, ready in one contender's own terms so that no wrapping is timed. Records of one size share one.
 *
 * <p>Every writer in place stores each word of the payload. Every reader adds up its size, its last word, and a word
 * in each {@link #STRIDE}.
 */
public final class Load<T> {
    /** A cache line, so that the whole payload has to reach the reader's core. */
    public static final int STRIDE = 64;

    private final T[] payloads;

    private Load(Cell cell, IntFunction<T> ofSize, IntFunction<T[]> newArray) {
        Map<Integer, T> bySize = new HashMap<>();
        payloads = newArray.apply(Cell.PERIOD);
        Arrays.setAll(payloads, i -> bySize.computeIfAbsent(cell.size(i), ofSize::apply));
    }

    public static <T> Load<T> of(Cell cell, IntFunction<T> ofSize, IntFunction<T[]> newArray) {
        return new Load<>(cell, ofSize, newArray);
    }

    public static byte[] array(int size) {
        byte[] payload = new byte[size];
        Arrays.fill(payload, (byte) Receipt.WORD);
        return payload;
    }

    public static MemorySegment segment(int size) {
        return Arena.global().allocate(size, STRIDE).fill((byte) Receipt.WORD);
    }

    /** Returns what a reader must have added up after so many records of one writer. */
    public static long sumOf(Cell cell, int records) {
        long sum = 0;
        for (int i = 0; i < Math.min(records, Cell.PERIOD); i++) {
            int size = cell.size(i);
            long words = 1L + Math.ceilDiv(size - Long.BYTES, STRIDE);
            sum += (size + words * Receipt.WORD) * Math.ceilDiv(records - i, Cell.PERIOD);
        }
        return sum;
    }

    public T get(int index) {
        return payloads[index & (Cell.PERIOD - 1)];
    }
}
