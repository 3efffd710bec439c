package io.vmarena.records.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;

/** Copies callers' payloads into frames. */
public final class Payloads {
    /** A copy of this constant size becomes a few moves, where any other is a call that costs as much as the record. */
    private static final long BLOCK = 32;

    private Payloads() {}

    public static boolean isShort(MemorySegment payload, long size) {
        return size >= BLOCK && size <= 2 * BLOCK && Segments.isExact(payload);
    }

    public static void copyShort(MemorySegment payload, long from, MemorySegment memory, long offset, long size) {
        MemorySegment.copy(Segments.exact(payload), from, Segments.exact(memory), offset, BLOCK);
        long rest = size - BLOCK;
        if (rest > 0) {
            MemorySegment.copy(Segments.exact(payload), from + rest, Segments.exact(memory), offset + rest, BLOCK);
        }
    }

    public static void copy(MemorySegment payload, long from, MemorySegment memory, long offset, long size) {
        if (size == 0) {
            return;
        }
        // The size again, but visibly positive: a caller's slice escapes in the JDK's check for empty ranges.
        long count = (size - 1 & Integer.MAX_VALUE) + 1;
        // The same call twice: in the first the compiler knows the payload's class, whatever others the program uses.
        if (Segments.isExact(payload)) {
            MemorySegment.copy(
                    Segments.exact(payload), JAVA_BYTE, from, Segments.exact(memory), JAVA_BYTE, offset, count);
        } else {
            MemorySegment.copy(payload, JAVA_BYTE, from, Segments.exact(memory), JAVA_BYTE, offset, count);
        }
    }
}
