package io.vmarena.internal;

import java.lang.foreign.MemorySegment;

/** Checks on segments that a caller passes in. */
public final class SegmentChecks {
    private SegmentChecks() {}

    /** Throws what the JDK would throw if the calling thread touched the segment. */
    public static void checkAccessible(MemorySegment segment, String what) {
        if (!segment.isAccessibleBy(Thread.currentThread())) {
            throw new WrongThreadException(what + " is confined to another thread");
        }
        if (!segment.scope().isAlive()) {
            throw new IllegalStateException(what + " is no longer alive: its arena or scope was closed");
        }
    }

    /** Returns the segment if an allocator can be built on it. */
    public static MemorySegment checkBorrowable(MemorySegment segment) {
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
