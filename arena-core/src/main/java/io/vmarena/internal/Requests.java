package io.vmarena.internal;

import java.lang.foreign.MemorySegment;

/** Checks and arithmetic for a request's size and alignment. */
public final class Requests {
    /** What malloc guarantees on 64-bit systems. */
    public static final long DEFAULT_ALIGNMENT = 16;

    private Requests() {}

    public static void check(long size, long alignment) {
        if (size < 0 || alignment <= 0 || (alignment & (alignment - 1)) != 0) {
            throw invalid(size, alignment);
        }
    }

    /** Cannot overflow for addresses and offsets: they are below 2^57, and an alignment is at most 2^62. */
    public static long alignUp(long value, long alignment) {
        return (value + alignment - 1) & -alignment;
    }

    /** Returns the first offset from {@code offset} on whose address is aligned. */
    public static long alignOffset(long base, long offset, long alignment) {
        return offset + (-(base + offset) & (alignment - 1));
    }

    /** Tells whether {@code segment} is native and lies within {@code size} bytes from the address {@code base}. */
    public static boolean liesWithin(MemorySegment segment, long base, long size) {
        long offset = segment.address() - base;
        return segment.isNative() && offset >= 0 && offset <= size - segment.byteSize();
    }

    private static IllegalArgumentException invalid(long size, long alignment) {
        return new IllegalArgumentException(
                size < 0
                        ? "The size must not be negative: " + size
                        : "The alignment must be a positive power of two: " + alignment);
    }
}
