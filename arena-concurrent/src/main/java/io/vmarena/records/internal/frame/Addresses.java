package io.vmarena.records.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.internal.Segments;
import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Objects;

/**
 * The one class that touches records by address. The JDK checks the caller's source as ever, but its checks of the target
 * would cost more than a short record does, so they are the caller's: the address lies in memory that it may use, and the
 * scope of that memory stays reachable until the access is done. Closed memory stays accessible for that long, as zeros.
 *
 * <p>That is not so for a file on Windows. There each access goes through {@code all}, from {@link #within}, which has the
 * memory's scope; so after a close it throws. Elsewhere that argument compiles away.
 */
public final class Addresses {
    /** Lets the compiler see that an address is in bounds and aligned. Real addresses have at most 57 bits. */
    private static final long MASK = (1L << 62) - Long.BYTES;

    /** A constant with no lifetime, so that its checks compile away. */
    private static final MemorySegment UNSCOPED = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());

    /** A full-sized chunk. Garbage in a file can make a frame look far longer. */
    private static final long MOST_REWRITTEN = 64 << 10;

    private static final boolean SCOPED = SystemFile.unmapsInClose();

    private static final VarHandle WORD =
            JAVA_LONG.withOrder(ByteOrder.LITTLE_ENDIAN).varHandle();

    private Addresses() {}

    /** Returns all addresses, with the scope of some memory. */
    public static MemorySegment within(MemorySegment memory) {
        return NativeAccess.allAddresses(memory.scope());
    }

    private static MemorySegment via(MemorySegment all) {
        return SCOPED ? Segments.exact(all) : UNSCOPED;
    }

    public static void copyPayload(MemorySegment all, byte[] source, long frame) {
        MemorySegment.copy(source, 0, via(all), JAVA_BYTE, (frame & MASK) + Frame.HEADER_SIZE, source.length);
    }

    /** Copies a payload of 0 bytes to 1 GiB. */
    public static void copyPayload(MemorySegment all, MemorySegment source, long offset, long size, long frame) {
        if (size == 0) {
            Objects.checkFromIndexSize(offset, 0, source.byteSize());
            return;
        }
        long payload = (frame & MASK) + Frame.HEADER_SIZE;
        // The size again, but visibly positive: a caller's slice escapes in the JDK's check for empty ranges.
        long count = (size - 1 & Integer.MAX_VALUE) + 1;
        // The same call twice: in the first the compiler knows the payload's class, whatever others the program uses.
        if (Segments.isExact(source)) {
            MemorySegment.copy(Segments.exact(source), JAVA_BYTE, offset, via(all), JAVA_BYTE, payload, count);
        } else {
            MemorySegment.copy(source, JAVA_BYTE, offset, via(all), JAVA_BYTE, payload, count);
        }
    }

    /** Copies all of a {@code byte[]} or a part of a segment, for writers whose CAS costs far more than telling which. */
    public static void copyEitherPayload(MemorySegment all, Object source, long offset, long size, long frame) {
        if (source instanceof byte[] array) {
            copyPayload(all, array, frame);
        } else {
            copyPayload(all, (MemorySegment) source, offset, size, frame);
        }
    }

    /** Copies from an address that is a multiple of 8 to the heap. */
    static void read(MemorySegment all, long address, byte[] target, int index, int size) {
        MemorySegment.copy(via(all), JAVA_BYTE, address & MASK, target, index, size);
    }

    static void setChecksum(MemorySegment all, long frame, int size, int checksum) {
        via(all).set(Checksum.STORED, (frame & MASK) + Frame.HEADER_SIZE + (size & Integer.MAX_VALUE), checksum);
    }

    public static long get(MemorySegment all, long address) {
        return (long) WORD.get(via(all), address & MASK);
    }

    public static long getOpaque(MemorySegment all, long address) {
        return (long) WORD.getOpaque(via(all), address & MASK);
    }

    public static long getAcquire(MemorySegment all, long address) {
        return (long) WORD.getAcquire(via(all), address & MASK);
    }

    public static long getVolatile(MemorySegment all, long address) {
        return (long) WORD.getVolatile(via(all), address & MASK);
    }

    public static void set(MemorySegment all, long address, long value) {
        WORD.set(via(all), address & MASK, value);
    }

    public static void setOpaque(MemorySegment all, long address, long value) {
        WORD.setOpaque(via(all), address & MASK, value);
    }

    public static void setRelease(MemorySegment all, long address, long value) {
        WORD.setRelease(via(all), address & MASK, value);
    }

    public static boolean compareAndSet(MemorySegment all, long address, long expected, long value) {
        return WORD.compareAndSet(via(all), address & MASK, expected, value);
    }

    /**
     * Stores one word of each cache line as it is, and returns where it stopped. Zeros would not do: others walk a file's
     * chunk from a position that may be stale, and so does the successor of a reader that was killed here.
     */
    public static long rewriteLines(MemorySegment all, long from, long to) {
        int lines = (int) Math.min(to - from, MOST_REWRITTEN) / Chunk.ALIGNMENT;
        for (int line = 0; line < lines; line++) {
            long address = from + (long) line * Chunk.ALIGNMENT;
            setOpaque(all, address, get(all, address));
        }
        return from + (long) lines * Chunk.ALIGNMENT;
    }
}
