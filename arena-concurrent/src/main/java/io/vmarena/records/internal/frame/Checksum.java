package io.vmarena.records.internal.frame;

import static io.vmarena.records.internal.frame.Addresses.BLOCK;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/** Computes the CRC32C of records in a file. For one thread at a time. */
public final class Checksum {
    public static final int SIZE = Integer.BYTES;

    static final ValueLayout.OfInt STORED = JAVA_INT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final int PIECE = 2048;

    /** Where a short frame lies in the scratch. At 0 the compiler would not merge the header's check with the others. */
    private static final int START = Long.BYTES;

    private static final int SMALLEST_PAGE = 4096;

    private final CRC32C crc = new CRC32C();

    /** Bytes are copied here. Over a mapping itself, the JVM's CRC would crash if the file were cut short. */
    private final byte[] scratch = new byte[Frame.HEADER_SIZE + PIECE];

    /** For a writer that may write to the frame {@linkplain Addresses by address}, where the memory starts at {@code base}. */
    public void write(MemorySegment all, MemorySegment memory, long base, long frame, long header, long size) {
        if (Addresses.isShort(size)) {
            writeShort(all, base + frame, frame, header, size);
        } else {
            Segments.exact(memory).set(STORED, frame + Frame.HEADER_SIZE + size, compute(memory, frame, header));
        }
    }

    /** For a payload that {@link Addresses#isShort}. The JDK's checks of the memory would cost more than the CRC. */
    public void writeShort(MemorySegment all, long address, long frame, long header, long size) {
        int lastBlock = Addresses.lastBlock(size);
        byte[] bytes = scratch;
        readBack(all, address, bytes, 0);
        WORD.set(bytes, START, header);
        if (lastBlock > 0) {
            readBack(all, address, bytes, lastBlock);
        }
        int length = Frame.HEADER_SIZE + lastBlock + BLOCK;
        CRC32C sum = crc;
        sum.reset();
        sum.update(bytes, START, length);
        Addresses.setChecksum(all, address, length, valueAt(sum, frame));
    }

    private static void readBack(MemorySegment all, long address, byte[] bytes, int block) {
        for (int word = 0; word < BLOCK; word += Long.BYTES) {
            int offset = Frame.HEADER_SIZE + block + word;
            WORD.set(bytes, START + offset, Addresses.getWord(all, address, offset));
        }
    }

    public boolean matches(MemorySegment memory, long frame, long header) {
        return Segments.exact(memory).get(STORED, frame + Frame.HEADER_SIZE + Frame.payloadSize(header))
                == compute(memory, frame, header);
    }

    private int compute(MemorySegment memory, long frame, long header) {
        crc.reset();
        WORD.set(scratch, 0, header);
        long payload = frame + Frame.HEADER_SIZE;
        long size = Frame.payloadSize(header);
        if (size <= 2 * BLOCK && mayReadBlocks(memory, payload)) {
            updateByBlocks(memory, payload, (int) size);
        } else {
            updateByPieces(memory, payload, payload + size);
        }
        return valueAt(crc, frame);
    }

    /** The offset goes in so that a frame inside a payload, or a misplaced page, does not pass. */
    private static int valueAt(CRC32C crc, long frame) {
        return (int) crc.getValue() ^ (int) Long.divideUnsigned(frame, Frame.ALIGNMENT);
    }

    /** The next page may be a hole, and reading one faults on a full tmpfs. */
    private static boolean mayReadBlocks(MemorySegment memory, long payload) {
        return (payload & (SMALLEST_PAGE - 1)) <= SMALLEST_PAGE - 2 * BLOCK && payload <= memory.byteSize() - 2 * BLOCK;
    }

    /** A block may reach into later frames, whose bytes are then left out. */
    private void updateByBlocks(MemorySegment memory, long payload, int size) {
        copyBlock(memory, payload, Frame.HEADER_SIZE);
        if (size > BLOCK) {
            copyBlock(memory, payload + BLOCK, Frame.HEADER_SIZE + BLOCK);
        }
        crc.update(scratch, 0, Frame.HEADER_SIZE + size);
    }

    private void copyBlock(MemorySegment memory, long from, int to) {
        MemorySegment block = Segments.exact(memory).asSlice(from, BLOCK);
        for (int word = 0; word < BLOCK; word += Long.BYTES) {
            WORD.set(scratch, to + word, Words.get(block, word));
        }
    }

    private void updateByPieces(MemorySegment memory, long from, long end) {
        long next = from;
        int filled = Frame.HEADER_SIZE;
        do {
            int piece = (int) Math.min(end - next, PIECE);
            MemorySegment.copy(Segments.exact(memory), JAVA_BYTE, next, scratch, filled, piece);
            crc.update(scratch, 0, filled + piece);
            next += piece;
            filled = 0;
        } while (next < end);
    }
}
