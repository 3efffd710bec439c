package io.vmarena.internal;

import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;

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

    /**
     * Code written for the JDK's arenas gets malloc's alignment whatever it asks for, and so stores wider values in
     * byte data. A single value has no room for that.
     */
    public static long alignmentOf(MemoryLayout layout) {
        return layout instanceof ValueLayout ? layout.byteAlignment() : alignmentOfArray(layout);
    }

    public static long alignmentOfArray(MemoryLayout element) {
        return element.byteAlignment() == 1 ? DEFAULT_ALIGNMENT : element.byteAlignment();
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
