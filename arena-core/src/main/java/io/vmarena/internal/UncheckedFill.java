package io.vmarena.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.os.jvm.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/**
 * Zeroes blocks of at most {@link #MOST} bytes by address. Nothing is checked: the memory must be accessible, and no other
 * thread able to unmap it.
 */
public final class UncheckedFill {
    /** Beside a larger block, the checks of {@link Fill} cost nothing. */
    public static final int MOST = 4096;

    /** What one turn of the loop zeroes. */
    public static final long STEP = 32;

    /** Above this size the JDK's copy, which has vector stores, is worth its call. */
    private static final long MOST_BY_STORES = 256;

    /** Changes no count of bytes, but spares the loop its bounds checks and the set-up of one that C2 would unroll. */
    private static final int DONE_MASK = 2 * (int) MOST_BY_STORES - 1;

    private static final long PAIR = 2 * Long.BYTES;

    /** Lets the compiler see that an address is in bounds. Real addresses have at most 57 bits. */
    private static final long ADDRESS_MASK = (1L << 62) - 1;

    /** A constant with no lifetime, so that its checks compile away. */
    private static final MemorySegment ALL = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());

    private static final byte[] ZEROS = new byte[MOST];

    private UncheckedFill() {}

    /** Zeroes a block, and up to {@link #STEP} bytes behind it. */
    public static void zeroOnward(long address, long size) {
        if (size > MOST_BY_STORES) {
            copyZeros(address, size);
        } else {
            zeroSteps(address & ADDRESS_MASK, size);
        }
    }

    /** Zeroes a block and nothing else, in pieces that may overlap. */
    public static void zeroExactly(long address, long size) {
        if (size > MOST_BY_STORES || size < PAIR) {
            copyZeros(address, size);
        } else {
            long lastPair = address + size - PAIR;
            if (size > STEP) {
                zeroSteps(address & ADDRESS_MASK, size - STEP);
            }
            zeroPair(Math.max(address, lastPair - PAIR) & ADDRESS_MASK);
            zeroPair(lastPair & ADDRESS_MASK);
        }
    }

    // These are each under 36 bytes of bytecode. C2 inlines a longer method only where a quarter of the program's
    // calls lead to it, and a program that also takes fresh memory or large blocks falls below that.
    private static void copyZeros(long address, long size) {
        MemorySegment.copy(ZEROS, 0, ALL, JAVA_BYTE, address & ADDRESS_MASK, (int) size);
    }

    /** Takes at least one step. */
    private static void zeroSteps(long address, long size) {
        int done = 0;
        do {
            zeroStep(address + done);
            done = (done + (int) STEP) & DONE_MASK;
        } while (done < size);
    }

    private static void zeroStep(long address) {
        zeroPair(address);
        zeroPair(address + PAIR);
    }

    private static void zeroPair(long address) {
        zeroWord(address);
        zeroWord(address + Long.BYTES);
    }

    private static void zeroWord(long address) {
        ALL.set(JAVA_LONG_UNALIGNED, address, 0);
    }
}
