package io.vmarena.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.os.jvm.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/**
 * Zeroes small blocks with a few stores, where {@link Fill} makes a call. Nothing is checked: {@link #SMALL} bytes must
 * be accessible, and no other thread able to unmap them.
 */
public final class UncheckedFill {
    /** The most that is zeroed. */
    public static final long SMALL = 64;

    private static final long PAIR = 2 * Long.BYTES;
    private static final long HALF = SMALL / 2;

    /** Lets the compiler see that an address is in bounds. Real addresses have at most 57 bits. */
    private static final long ADDRESS_MASK = (1L << 62) - 1;

    /** A constant with no lifetime, so that its checks compile away. */
    private static final MemorySegment ALL = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());

    private UncheckedFill() {}

    /** Zeroes a block, and perhaps what follows it, up to {@link #SMALL} bytes in all. */
    public static void zero(long address, long size) {
        zeroHalf(address & ADDRESS_MASK);
        if (size > HALF) {
            zeroHalf((address & ADDRESS_MASK) + HALF);
        }
    }

    /**
     * Zeroes a block of 16 to {@link #SMALL} bytes and nothing else, in pieces that may overlap. The stores stand here
     * and not in helpers, which C2 would not inline in a program that took only fresh memory at first.
     *
     * @return false if the block is dirty and has another size
     */
    public static boolean zeroIfSmall(long address, long size, boolean dirty) {
        if (!dirty || Long.compareUnsigned(size - PAIR, SMALL - PAIR) > 0) {
            return !dirty;
        }
        long first = address & ADDRESS_MASK;
        long last = (address + size - PAIR) & ADDRESS_MASK;
        ALL.set(JAVA_LONG_UNALIGNED, first, 0);
        ALL.set(JAVA_LONG_UNALIGNED, first + Long.BYTES, 0);
        ALL.set(JAVA_LONG_UNALIGNED, last, 0);
        ALL.set(JAVA_LONG_UNALIGNED, last + Long.BYTES, 0);
        if (size > HALF) {
            long beforeLast = (last - PAIR) & ADDRESS_MASK;
            ALL.set(JAVA_LONG_UNALIGNED, first + PAIR, 0);
            ALL.set(JAVA_LONG_UNALIGNED, first + PAIR + Long.BYTES, 0);
            ALL.set(JAVA_LONG_UNALIGNED, beforeLast, 0);
            ALL.set(JAVA_LONG_UNALIGNED, beforeLast + Long.BYTES, 0);
        }
        return true;
    }

    // These are each under 36 bytes of bytecode. C2 inlines a longer method only where a quarter of the program's
    // calls lead to it, and a program that also takes fresh memory or large blocks falls below that.
    private static void zeroHalf(long address) {
        zeroTwoWords(address);
        zeroTwoWords(address + PAIR);
    }

    private static void zeroTwoWords(long address) {
        ALL.set(JAVA_LONG_UNALIGNED, address, 0);
        ALL.set(JAVA_LONG_UNALIGNED, address + Long.BYTES, 0);
    }
}
