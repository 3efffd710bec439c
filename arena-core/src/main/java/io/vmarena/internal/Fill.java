package io.vmarena.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;

/**
 * Zeroes and poisons memory. The methods take a range rather than a slice, so that the caller's slice does not escape
 * when one of them is not inlined.
 */
public final class Fill {
    public static final byte UNINITIALIZED = (byte) 0xCD;
    public static final byte RELEASED = (byte) 0xDD;

    /** Copying uses the widest vector stores; {@code MemorySegment.fill} stores eight bytes at a time. */
    private static final byte[] ZEROS = new byte[4096];

    private Fill() {}

    public static void zero(MemorySegment memory, long offset, long size) {
        if (size >= 16 && size <= 32) {
            // Overlapping stores cover the commonest sizes with no call and no loop.
            MemorySegment block = memory.asSlice(offset, size);
            block.set(JAVA_LONG_UNALIGNED, 0, 0);
            block.set(JAVA_LONG_UNALIGNED, 8, 0);
            block.set(JAVA_LONG_UNALIGNED, size - 16, 0);
            block.set(JAVA_LONG_UNALIGNED, size - 8, 0);
        } else {
            zeroInBulk(memory, offset, size);
        }
    }

    public static void zeroInBulk(MemorySegment memory, long offset, long size) {
        for (long done = 0; done < size; done += ZEROS.length) {
            MemorySegment.copy(ZEROS, 0, memory, JAVA_BYTE, offset + done, (int) Math.min(size - done, ZEROS.length));
        }
    }

    public static void with(byte pattern, MemorySegment memory, long offset, long size) {
        memory.asSlice(offset, size).fill(pattern);
    }
}
