package io.vmarena.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;

/**
 * Zeroes and poisons memory with as little inlined code as possible. C2 does not inline a method that it has compiled
 * to more than 2,500 bytes, and the segment from an allocation that is not inlined has to be put on the heap.
 */
public final class Fill {
    public static final byte UNINITIALIZED = (byte) 0xCD;
    public static final byte RELEASED = (byte) 0xDD;

    /** Copying uses the widest vector stores; {@code MemorySegment.fill} stores eight bytes at a time. */
    private static final int PIECE = 4096;

    private static final MemorySegment ZEROS = MemorySegment.ofArray(new long[PIECE / Long.BYTES]);

    /** Not final: the compiler cannot inline through a handle that is not a constant. */
    private static MethodHandle fill = findFill();

    private Fill() {}

    public static void zero(MemorySegment memory, long offset, long size) {
        if (size <= PIECE && Segments.isExact(memory)) {
            MemorySegment.copy(ZEROS, JAVA_BYTE, 0, Segments.exact(memory), JAVA_BYTE, offset, size);
        } else {
            with((byte) 0, memory, offset, size);
        }
    }

    /** Fills a range in a call that is never inlined. */
    public static void with(byte value, MemorySegment memory, long offset, long size) {
        try {
            fill.invokeExact(value, memory, offset, size);
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }

    @SuppressWarnings("UnusedMethod") // called through the handle
    private static void fill(byte value, MemorySegment memory, long offset, long size) {
        if (value != 0) {
            memory.asSlice(offset, size).fill(value);
            return;
        }
        for (long done = 0; done != size; ) {
            long piece = Math.min(size - done, PIECE);
            MemorySegment.copy(ZEROS, JAVA_BYTE, 0, memory, JAVA_BYTE, offset + done, piece);
            done += piece;
        }
    }

    private static MethodHandle findFill() {
        MethodType type = MethodType.methodType(void.class, byte.class, MemorySegment.class, long.class, long.class);
        try {
            return MethodHandles.lookup().findStatic(Fill.class, "fill", type);
        } catch (ReflectiveOperationException impossible) {
            throw new LinkageError(impossible.getMessage(), impossible);
        }
    }
}
