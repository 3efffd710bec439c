package io.vmarena;

import io.vmarena.internal.Fill;
import io.vmarena.os.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;

/**
 * Prepares new blocks with as little inlined code as possible. C2 stops inlining at 2,500 bytes of compiled callee, or
 * 18,000 nodes of caller, and the segment from an allocation that is not inlined has to be put on the heap. A checked
 * store costs some 250 bytes and 700 nodes, so there is no room for one path per size.
 */
final class Wipe {
    /** The most that {@link #zeroUnchecked} writes. */
    static final long SMALL = 64;

    /** The JDK copies this much with plain stores rather than a call. */
    private static final long HALF = SMALL / 2;

    /** Up to here plain stores beat the start-up cost of the JDK's bulk copy. */
    private static final long MEDIUM = 256;

    /** Lets the compiler see that an address is in bounds. Real addresses have at most 57 bits. */
    private static final long ADDRESS_MASK = (1L << 62) - 1;

    // Constants with no lifetime, so that their checks compile away.
    private static final MemorySegment ALL = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());
    private static final MemorySegment ZEROS = MemorySegment.ofArray(new long[(int) HALF / Long.BYTES]);

    /** Not final: the compiler cannot inline through a handle that is not a constant. */
    private static MethodHandle fill = findFill();

    private Wipe() {}

    /**
     * Zeroes a small block, and perhaps what follows it. Nothing is checked: {@link #SMALL} bytes must be accessible,
     * and no other thread able to unmap them.
     */
    static void zeroUnchecked(long address, long size) {
        MemorySegment.copy(ZEROS, 0, ALL, address & ADDRESS_MASK, HALF);
        if (size > HALF) {
            MemorySegment.copy(ZEROS, 0, ALL, (address & ADDRESS_MASK) + HALF, HALF);
        }
    }

    /** Fills a range with all of the JDK's checks, in a call that is never inlined. */
    static void fill(MemorySegment memory, long offset, long size, byte value) {
        try {
            fill.invokeExact(memory, offset, size, value);
        } catch (Throwable thrown) {
            throw Failures.unchecked(thrown);
        }
    }

    @SuppressWarnings("UnusedMethod") // called through the handle
    private static void fillOutOfLine(MemorySegment memory, long offset, long size, byte value) {
        if (value == 0 && size > HALF && size <= MEDIUM) {
            int last = (int) (size - HALF);
            for (int done = 0; done < last; done += (int) HALF) {
                MemorySegment.copy(ZEROS, 0, memory, offset + done, HALF);
            }
            MemorySegment.copy(ZEROS, 0, memory, offset + last, HALF);
        } else if (value == 0) {
            Fill.zero(memory, offset, size);
        } else {
            Fill.with(value, memory, offset, size);
        }
    }

    private static MethodHandle findFill() {
        MethodType type = MethodType.methodType(void.class, MemorySegment.class, long.class, long.class, byte.class);
        try {
            return MethodHandles.lookup().findStatic(Wipe.class, "fillOutOfLine", type);
        } catch (ReflectiveOperationException impossible) {
            throw new LinkageError(impossible.getMessage(), impossible);
        }
    }
}
