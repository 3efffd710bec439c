package io.vmarena.records.internal.frame;

import java.lang.foreign.MemorySegment;

/**
 * A value and a check in one word, so that a single CAS writes both. The check depends on the word's offset, and a
 * valid word is never zero.
 *
 * <pre>
 *  63                      19 18           1  0
 * +--------------------------+--------------+---+
 * |          value           |    check     | 1 |
 * +--------------------------+--------------+---+
 * </pre>
 */
public final class CheckedWord {
    public static final long INVALID = -1;

    private static final int VALUE_SHIFT = 19;

    private CheckedWord() {}

    public static long encode(long value, long offset) {
        return value << VALUE_SHIFT | mix(value, offset) >>> (Long.SIZE - VALUE_SHIFT) | 1;
    }

    /** Returns the value, or {@link #INVALID}. */
    public static long decode(long word, long offset) {
        long value = word >>> VALUE_SHIFT;
        return word == encode(value, offset) ? value : INVALID;
    }

    public static long read(MemorySegment memory, long offset) {
        return decode(Words.getAcquire(memory, offset), offset);
    }

    /** Raises the value to at least {@code value}. */
    public static void raise(MemorySegment memory, long offset, long value) {
        long word;
        do {
            word = Words.getAcquire(memory, offset);
        } while (decode(word, offset) < value && !Words.compareAndSet(memory, offset, word, encode(value, offset)));
    }

    /** Returns what the first of several words holds to vouch for the others. It is never zero. */
    public static long checkOfRest(long[] words) {
        long hash = 0;
        for (int i = 1; i < words.length; i++) {
            hash = mix(hash, words[i]);
        }
        return hash | 1;
    }

    /** A hash whose high bits depend on every bit of both arguments. Part of the file format. */
    public static long mix(long first, long second) {
        long multiplier = 0x9E3779B97F4A7C15L;
        long hash = ((first + 1) * multiplier + second) * multiplier;
        return (hash ^ hash >>> 32) * multiplier;
    }
}
