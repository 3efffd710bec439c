package io.vmarena.records.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.internal.Segments;
import io.vmarena.os.NativeAccess;
import io.vmarena.os.SharedFile;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Objects;

/**
 * The one class that touches records by address. The JDK checks the caller's segment as ever, but its checks of the target
 * would cost more than a short record does, so they are the caller's: the address lies in memory that it may use, the
 * scope of that memory was alive a moment ago, and it stays reachable until the access is done. Closed memory stays
 * accessible for that long.
 *
 * <p>That is not so for a file on Windows. There each access goes through {@code all}, from {@link #within}, which has the
 * memory's scope; so after a close it throws. Elsewhere that argument compiles away.
 */
public final class Addresses {
    /** A copy of this constant size becomes a few moves, where any other is a call that costs as much as the record. */
    static final int BLOCK = 32;

    /** Lets the compiler see that an address is in bounds and aligned. Real addresses have at most 57 bits. */
    private static final long FRAME_MASK = (1L << 62) - Frame.ALIGNMENT;

    /** A constant with no lifetime, so that its checks compile away. */
    private static final MemorySegment UNSCOPED = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());

    private static final boolean SCOPED = SharedFile.unmapsInClose();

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

    /** One call, not two, where the compiler has seen too few short payloads to inline it. */
    public static boolean copyIfShort(MemorySegment all, MemorySegment source, long offset, long frame, long size) {
        if (!isShort(source, size)) {
            return false;
        }
        copyShort(all, source, offset, frame, size);
        return true;
    }

    /** Asking about the thread here lets the compiler drop that check from each word of the copy. */
    public static boolean isShort(MemorySegment source, long size) {
        return isShort(size) && Segments.isExact(source) && source.isAccessibleBy(Thread.currentThread());
    }

    /** Two blocks, which may overlap, cover such a payload and nothing else. */
    static boolean isShort(long size) {
        return Long.compareUnsigned(size - BLOCK, BLOCK) <= 0;
    }

    /** Returns where the last block of a short payload starts, as a number that is visibly small. */
    static int lastBlock(long size) {
        return (int) (size - BLOCK) & (2 * BLOCK - 1);
    }

    /** Copies a payload that {@link #isShort} into the frame at an address. */
    public static void copyShort(MemorySegment all, MemorySegment source, long offset, long frame, long size) {
        long payload = (frame & FRAME_MASK) + Frame.HEADER_SIZE;
        copyBlock(all, Segments.exact(source), offset, payload);
        if (size > BLOCK) {
            long rest = lastBlock(size);
            copyBlock(all, Segments.exact(source), offset + rest, payload + rest);
        }
    }

    /**
     * By words, since the JDK's own short copy does not serve a target that might overlap its source. Only in a method
     * with a loop does the compiler merge the words' checks, which otherwise make an append too large to inline.
     */
    private static void copyBlock(MemorySegment all, MemorySegment source, long offset, long address) {
        MemorySegment block = source.asSlice(offset, BLOCK); // one check of the bounds for all
        for (int word = 0; word < BLOCK; word += Long.BYTES) {
            via(all).set(JAVA_LONG_UNALIGNED, address + word, block.get(JAVA_LONG_UNALIGNED, word));
        }
    }

    /** Copies a payload of 0 bytes to 1 GiB into the frame at an address. */
    public static void copy(MemorySegment all, MemorySegment source, long offset, long frame, long size) {
        if (size == 0) {
            Objects.checkFromIndexSize(offset, 0, source.byteSize());
            return;
        }
        long payload = (frame & FRAME_MASK) + Frame.HEADER_SIZE;
        // The size again, but visibly positive: a caller's slice escapes in the JDK's check for empty ranges.
        long count = (size - 1 & Integer.MAX_VALUE) + 1;
        // The same call twice: in the first the compiler knows the payload's class, whatever others the program uses.
        if (Segments.isExact(source)) {
            MemorySegment.copy(Segments.exact(source), JAVA_BYTE, offset, via(all), JAVA_BYTE, payload, count);
        } else {
            MemorySegment.copy(source, JAVA_BYTE, offset, via(all), JAVA_BYTE, payload, count);
        }
    }

    /** Reads back a little-endian word of the frame at an address. */
    static long getWord(MemorySegment all, long frame, int offset) {
        return Words.get(via(all), (frame & FRAME_MASK) + offset);
    }

    static void setChecksum(MemorySegment all, long frame, int offset, int checksum) {
        via(all).set(Checksum.STORED, (frame & FRAME_MASK) + offset, checksum);
    }

    public static void setRelease(MemorySegment all, long address, long value) {
        Words.setRelease(via(all), address & FRAME_MASK, value);
    }

    public static long getOpaque(MemorySegment all, long address) {
        return (long) WORD.getOpaque(via(all), address & FRAME_MASK);
    }

    public static void set(MemorySegment all, long address, long value) {
        WORD.set(via(all), address & FRAME_MASK, value);
    }

    public static void setOpaque(MemorySegment all, long address, long value) {
        WORD.setOpaque(via(all), address & FRAME_MASK, value);
    }
}
