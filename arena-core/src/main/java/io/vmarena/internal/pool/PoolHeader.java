package io.vmarena.internal.pool;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;

/**
 * The bytes before each block of a {@link MemoryPool}.
 *
 * <pre>
 * | size (8) | seal (8) | block ...
 * </pre>
 *
 * The seal depends on the block's address and size, so neither data nor a copy of another header passes for it.
 */
public final class PoolHeader {
    public static final long SIZE = 16;

    private static final long SEAL_OFFSET = 8;

    /** Odd, so that multiplying by it loses no bit. */
    private static final long SCRAMBLE = 0x9E37_79B9_7F4A_7C15L;

    private PoolHeader() {}

    public static void write(MemorySegment region, long header, long size) {
        region.set(JAVA_LONG, header, size);
        region.set(JAVA_LONG, header + SEAL_OFFSET, seal(region, header, size));
    }

    /** Returns the block's size, or a negative number if there is no intact header. */
    public static long read(MemorySegment region, long header) {
        long size = region.get(JAVA_LONG, header);
        return region.get(JAVA_LONG, header + SEAL_OFFSET) == seal(region, header, size) ? size : -1;
    }

    public static void erase(MemorySegment region, long header) {
        region.set(JAVA_LONG, header, -1);
    }

    private static long seal(MemorySegment region, long header, long size) {
        return ((region.address() + header) * SCRAMBLE + size) * SCRAMBLE;
    }
}
