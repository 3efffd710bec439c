package io.vmarena.records;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;

/** Copies callers' payloads into frames. */
final class Payloads {
    private Payloads() {}

    static void copy(MemorySegment payload, MemorySegment memory, long offset, long size) {
        if (size >= 16 && size <= 32) {
            // Overlapping words cover the commonest sizes with no call, no loop and no test for overlap.
            long first = payload.get(JAVA_LONG_UNALIGNED, 0);
            long second = payload.get(JAVA_LONG_UNALIGNED, 8);
            long third = payload.get(JAVA_LONG_UNALIGNED, size - 16);
            long fourth = payload.get(JAVA_LONG_UNALIGNED, size - 8);
            MemorySegment target = memory.asSlice(offset, size);
            target.set(JAVA_LONG_UNALIGNED, 0, first);
            target.set(JAVA_LONG_UNALIGNED, 8, second);
            target.set(JAVA_LONG_UNALIGNED, size - 16, third);
            target.set(JAVA_LONG_UNALIGNED, size - 8, fourth);
        } else {
            MemorySegment.copy(payload, JAVA_BYTE, 0, memory, JAVA_BYTE, offset, size);
        }
    }
}
