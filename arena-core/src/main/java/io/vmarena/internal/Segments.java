package io.vmarena.internal;

import java.lang.foreign.MemorySegment;

/** Tells the JIT what it cannot learn about a segment from the type profiles that the whole program shares. */
public final class Segments {
    private static final Class<?> NATIVE = MemorySegment.NULL.getClass();

    private Segments() {}

    /** Tells whether {@link #exact} takes this segment. */
    public static boolean isExact(MemorySegment memory) {
        return memory.getClass() == NATIVE;
    }

    /**
     * Returns a segment made from an address, with its class known to the compiler. Otherwise, once a program has used
     * heap segments too, each access makes virtual calls and each slice becomes garbage.
     */
    public static MemorySegment exact(MemorySegment memory) {
        if (memory.getClass() != NATIVE) {
            throw new IllegalArgumentException("Not a plain native segment");
        }
        return memory;
    }
}
