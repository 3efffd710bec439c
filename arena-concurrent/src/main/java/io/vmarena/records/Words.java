package io.vmarena.records;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Atomic access to the little-endian 64-bit words that threads and processes share. */
final class Words {
    private static final VarHandle WORD =
            JAVA_LONG.withOrder(ByteOrder.LITTLE_ENDIAN).varHandle();

    private Words() {}

    static long getAcquire(MemorySegment memory, long offset) {
        return (long) WORD.getAcquire(word(memory, offset), 0L);
    }

    static void setRelease(MemorySegment memory, long offset, long value) {
        WORD.setRelease(word(memory, offset), 0L, value);
    }

    static boolean compareAndSet(MemorySegment memory, long offset, long expected, long value) {
        return WORD.compareAndSet(word(memory, offset), 0L, expected, value);
    }

    /** The slice costs nothing, and tells the JIT the segment's class, which the JDK's shared profiles may not. */
    private static MemorySegment word(MemorySegment memory, long offset) {
        return memory.asSlice(offset, Long.BYTES);
    }
}
