package io.vmarena.records.internal.stream;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;

/**
 * Takes a reused chunk's cache lines back from the reader's core before a busy producer copies into them. A core
 * buffers only some dozens of stores, so copies wait for a few lines at a time, and one store a line for dozens.
 */
final class WriteAhead {
    /** Half of a first-level cache, so that the lines are still there for the copies. */
    private static final long STEP = 16 << 10;

    /** A step delays its record by microseconds, so a producer that takes longer than this for one does without. */
    private static final long BUSY_NANOS = 50_000;

    /** Longer copies overlap their misses by themselves. */
    private static final long LONGEST_FRAME = 1 << 10;

    private static final int LINE = 64;

    private WriteAhead() {}

    /** For a writer that is inside its lease. Returns how far it may copy before it calls again. */
    static long step(MemorySegment memory, Lease lease, long length, long end) {
        if (length > LONGEST_FRAME || lease.wipedEnd >= lease.end) {
            return end;
        }
        long limit = Math.min(end, lease.position + STEP);
        long now = System.nanoTime();
        if (now - lease.lastStepNanos < BUSY_NANOS) {
            long first = (lease.position + LINE) & -LINE; // behind the next header, at which a reader may be looking
            touch(Segments.exact(memory), first, (int) (limit - first) / LINE);
        }
        lease.lastStepNanos = now;
        return limit;
    }

    private static void touch(MemorySegment memory, long first, int lines) {
        for (int line = 0; line < lines; line++) {
            memory.set(JAVA_BYTE, first + (long) line * LINE, (byte) 0);
        }
    }
}
