package io.vmarena.records;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;

/** Copies callers' payloads into frames. */
final class Payloads {
    private Payloads() {}

    static void copy(MemorySegment payload, MemorySegment memory, long offset, long size) {
        if (size == 0) {
            return;
        }
        // The size again, but visibly positive: a caller's slice escapes in the JDK's check for empty ranges.
        long count = (size - 1 & Integer.MAX_VALUE) + 1;
        // The same call twice: in the first the compiler knows the payload's class, whatever others the program uses.
        if (Segments.isExact(payload)) {
            MemorySegment.copy(Segments.exact(payload), JAVA_BYTE, 0, Segments.exact(memory), JAVA_BYTE, offset, count);
        } else {
            MemorySegment.copy(payload, JAVA_BYTE, 0, Segments.exact(memory), JAVA_BYTE, offset, count);
        }
    }
}
