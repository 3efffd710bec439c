package io.vmarena.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.os.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/**
 * Zeroes small blocks with a few stores, where {@link Fill} makes a call. Nothing is checked: {@link #SMALL} bytes must
 * be accessible, and no other thread able to unmap them.
 *
 * <p>Each method is under 36 bytes of bytecode. C2 inlines a longer one only where a quarter of the program's calls
 * lead to it, and a program that also takes fresh memory or large blocks falls below that.
 */
public final class UncheckedFill {
    /** The most that is zeroed. */
    public static final long SMALL = 64;

    public static final long LEAST_EXACT = 2 * Long.BYTES;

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

    /** Zeroes a block of {@link #LEAST_EXACT} to {@link #SMALL} bytes, and nothing else, in pieces that may overlap. */
    public static void zeroExactly(long address, long size) {
        zeroBothEnds(address, size);
        if (size > HALF) {
            zeroBothEnds(address + LEAST_EXACT, size - HALF);
        }
    }

    /** With a size below two words, each end reaches that much beyond the other. */
    private static void zeroBothEnds(long address, long size) {
        zeroTwoWords(address & ADDRESS_MASK);
        zeroTwoWords((address + size - LEAST_EXACT) & ADDRESS_MASK);
    }

    private static void zeroHalf(long address) {
        zeroTwoWords(address);
        zeroTwoWords(address + 2 * Long.BYTES);
    }

    private static void zeroTwoWords(long address) {
        ALL.set(JAVA_LONG_UNALIGNED, address, 0);
        ALL.set(JAVA_LONG_UNALIGNED, address + Long.BYTES, 0);
    }
}
