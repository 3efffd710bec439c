package io.vmarena.records;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;

/** Copies callers' payloads into frames. */
final class Payloads {
    /** A copy of this constant size becomes a few moves, where any other is a call. */
    private static final long BLOCK = 32;

    private Payloads() {}

    static void copy(MemorySegment payload, MemorySegment memory, long offset, long size) {
        // In the first two branches the compiler knows the payload's class, whatever others the program uses.
        if (Segments.isExact(payload) && size >= BLOCK && size <= 2 * BLOCK) {
            MemorySegment.copy(Segments.exact(payload), 0, Segments.exact(memory), offset, BLOCK);
            long rest = size - BLOCK;
            if (rest > 0) {
                MemorySegment.copy(Segments.exact(payload), rest, Segments.exact(memory), offset + rest, BLOCK);
            }
        } else if (Segments.isExact(payload)) {
            MemorySegment.copy(Segments.exact(payload), JAVA_BYTE, 0, Segments.exact(memory), JAVA_BYTE, offset, size);
        } else {
            MemorySegment.copy(payload, JAVA_BYTE, 0, Segments.exact(memory), JAVA_BYTE, offset, size);
        }
    }
}
