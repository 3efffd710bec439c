package io.vmarena.records.internal.queue.shared;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Words of the file by address, for a caller that has just seen the file open and keeps it reachable. */
final class UncheckedWords {
    /** Lets the compiler see that an address is in bounds and aligned. */
    private static final long WORD_MASK = (1L << 62) - Long.BYTES;

    private static final MemorySegment ALL = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());
    private static final VarHandle WORD =
            JAVA_LONG.withOrder(ByteOrder.LITTLE_ENDIAN).varHandle();

    private UncheckedWords() {}

    static long getOpaque(long address) {
        return (long) WORD.getOpaque(ALL, address & WORD_MASK);
    }

    static void set(long address, long value) {
        WORD.set(ALL, address & WORD_MASK, value);
    }

    static void setOpaque(long address, long value) {
        WORD.setOpaque(ALL, address & WORD_MASK, value);
    }

    static void setRelease(long address, long value) {
        WORD.setRelease(ALL, address & WORD_MASK, value);
    }
}
