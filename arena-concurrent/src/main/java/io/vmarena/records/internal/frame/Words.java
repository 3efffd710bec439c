package io.vmarena.records.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Atomic access to the little-endian 64-bit words that threads and processes share. */
public final class Words {
    private static final VarHandle WORD =
            JAVA_LONG.withOrder(ByteOrder.LITTLE_ENDIAN).varHandle();

    private static final ValueLayout.OfLong PLAIN = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

    private Words() {}

    /** For a word that an earlier acquiring load has shown to be written. */
    public static long get(MemorySegment memory, long offset) {
        return memory.get(PLAIN, offset);
    }

    /** For a word that a later release store or CAS publishes. */
    public static void set(MemorySegment memory, long offset, long value) {
        memory.set(PLAIN, offset, value);
    }

    public static long getAcquire(MemorySegment memory, long offset) {
        return (long) WORD.getAcquire(Segments.exact(memory), offset);
    }

    public static long getVolatile(MemorySegment memory, long offset) {
        return (long) WORD.getVolatile(Segments.exact(memory), offset);
    }

    public static void setRelease(MemorySegment memory, long offset, long value) {
        WORD.setRelease(Segments.exact(memory), offset, value);
    }

    public static boolean compareAndSet(MemorySegment memory, long offset, long expected, long value) {
        return WORD.compareAndSet(Segments.exact(memory), offset, expected, value);
    }

    public static void add(MemorySegment memory, long offset, long amount) {
        long seen;
        do {
            seen = getAcquire(memory, offset);
        } while (!compareAndSet(memory, offset, seen, seen + amount));
    }
}
