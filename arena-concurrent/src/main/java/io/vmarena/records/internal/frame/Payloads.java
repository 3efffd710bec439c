package io.vmarena.records.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.internal.Segments;
import io.vmarena.os.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Objects;

/**
 * Writes frames by address. The JDK checks the caller's segment as ever, but its checks of the target would cost more
 * than a short record does, so they are the writer's: the frame lies in a chunk of its own, the scope of that memory
 * was alive a moment ago, and it stays reachable until the write is done. Closed memory stays accessible for that long.
 */
public final class Payloads {
    /** A copy of this constant size becomes a few moves, where any other is a call that costs as much as the record. */
    static final int BLOCK = 32;

    /** Lets the compiler see that an address is in bounds and aligned. Real addresses have at most 57 bits. */
    private static final long FRAME_MASK = (1L << 62) - Frame.ALIGNMENT;

    /** A constant with no lifetime, so that its checks compile away. */
    private static final MemorySegment ALL = NativeAccess.segment(0, Long.MAX_VALUE, Arena.global());

    private Payloads() {}

    /** One call, not two, where the compiler has seen too few short payloads to inline it. */
    public static boolean copyIfShort(MemorySegment source, long offset, long frame, long size) {
        if (!isShort(source, size)) {
            return false;
        }
        copyShort(source, offset, frame, size);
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
    public static void copyShort(MemorySegment source, long offset, long frame, long size) {
        long payload = (frame & FRAME_MASK) + Frame.HEADER_SIZE;
        copyBlock(Segments.exact(source), offset, payload);
        if (size > BLOCK) {
            long rest = lastBlock(size);
            copyBlock(Segments.exact(source), offset + rest, payload + rest);
        }
    }

    /**
     * By words, since the JDK's own short copy does not serve a target that might overlap its source. Only in a method
     * with a loop does the compiler merge the words' checks, which otherwise make an append too large to inline.
     */
    private static void copyBlock(MemorySegment source, long offset, long address) {
        MemorySegment block = source.asSlice(offset, BLOCK); // one check of the bounds for all
        for (int word = 0; word < BLOCK; word += Long.BYTES) {
            ALL.set(JAVA_LONG_UNALIGNED, address + word, block.get(JAVA_LONG_UNALIGNED, word));
        }
    }

    /** Copies a payload of 0 bytes to 1 GiB into the frame at an address. */
    public static void copy(MemorySegment source, long offset, long frame, long size) {
        if (size == 0) {
            Objects.checkFromIndexSize(offset, 0, source.byteSize());
            return;
        }
        long payload = (frame & FRAME_MASK) + Frame.HEADER_SIZE;
        // The size again, but visibly positive: a caller's slice escapes in the JDK's check for empty ranges.
        long count = (size - 1 & Integer.MAX_VALUE) + 1;
        // The same call twice: in the first the compiler knows the payload's class, whatever others the program uses.
        if (Segments.isExact(source)) {
            MemorySegment.copy(Segments.exact(source), JAVA_BYTE, offset, ALL, JAVA_BYTE, payload, count);
        } else {
            MemorySegment.copy(source, JAVA_BYTE, offset, ALL, JAVA_BYTE, payload, count);
        }
    }

    /** Reads back a little-endian word of the frame at an address. */
    static long getWord(long frame, int offset) {
        return Words.get(ALL, (frame & FRAME_MASK) + offset);
    }

    static void setChecksum(long frame, int offset, int checksum) {
        ALL.set(Checksum.STORED, (frame & FRAME_MASK) + offset, checksum);
    }

    /** Publishes the frame at an address with a release store. */
    public static void setHeader(long frame, long header) {
        Words.setRelease(ALL, frame & FRAME_MASK, header);
    }
}
