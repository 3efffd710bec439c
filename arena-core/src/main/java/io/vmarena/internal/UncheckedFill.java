package io.vmarena.internal;

import io.vmarena.os.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** Zeroes small blocks faster than {@link Fill}, where the caller has made the JDK's checks needless. */
public final class UncheckedFill {
    /** The most that {@link #zero} writes. */
    public static final long SMALL = 64;

    /** The JDK copies this much with plain stores rather than a call. */
    private static final long HALF = SMALL / 2;

    /** Lets the compiler see that an address is in bounds. Real addresses have at most 57 bits. */
    private static final long ADDRESS_MASK = (1L << 62) - 1;

    // Constants with no lifetime, so that their checks compile away.
    private static final MemorySegment ALL = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());
    private static final MemorySegment ZEROS = MemorySegment.ofArray(new long[(int) HALF / Long.BYTES]);

    private UncheckedFill() {}

    /**
     * Zeroes a small block, and perhaps what follows it. Nothing is checked: {@link #SMALL} bytes must be accessible,
     * and no other thread able to unmap them.
     */
    public static void zero(long address, long size) {
        MemorySegment.copy(ZEROS, 0, ALL, address & ADDRESS_MASK, HALF);
        if (size > HALF) {
            MemorySegment.copy(ZEROS, 0, ALL, (address & ADDRESS_MASK) + HALF, HALF);
        }
    }
}
