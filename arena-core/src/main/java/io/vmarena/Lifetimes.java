package io.vmarena;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** Checks and transitions of the JDK scopes that keep segments off unmapped memory. */
final class Lifetimes {
    private Lifetimes() {}

    static Arena open(boolean shared) {
        return shared ? Arena.ofShared() : Arena.ofConfined();
    }

    /** Ends a lifetime and then frees what it covered. If the JDK refuses the first, nothing has changed. */
    static void end(Arena lifetime, Runnable free) {
        boolean wasAlive = lifetime.scope().isAlive();
        try {
            lifetime.close();
        } finally {
            // A user's cleanup action may throw after the scope has ended.
            if (wasAlive && !lifetime.scope().isAlive()) {
                free.run();
            }
        }
    }

    /** Throws what the JDK would throw if the calling thread touched the segment. */
    static void checkAccessible(MemorySegment segment, String what) {
        if (!segment.isAccessibleBy(Thread.currentThread())) {
            throw new WrongThreadException(what + " is confined to another thread");
        }
        if (!segment.scope().isAlive()) {
            throw new IllegalStateException(what + " is no longer alive: its arena or scope was closed");
        }
    }

    /** Returns the segment if an allocator can be built on it. */
    static MemorySegment checkBorrowable(MemorySegment segment) {
        if (!segment.isNative()) {
            throw new IllegalArgumentException("Cannot allocate from a heap segment, whose address may change");
        }
        if (segment.isReadOnly()) {
            throw new IllegalArgumentException("Cannot allocate from a read-only segment");
        }
        checkAccessible(segment, "The segment");
        return segment;
    }
}
