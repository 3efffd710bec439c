package io.vmarena.records.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.zip.CRC32C;

/** Computes the CRC32C of records in a file. For one thread at a time. */
public final class Checksum {
    public static final int SIZE = Integer.BYTES;

    static final ValueLayout.OfInt STORED = JAVA_INT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    /** Each producer has so much heap, and longer pieces are no faster. */
    private static final int PIECE = 2048;

    private final CRC32C crc = new CRC32C();
    private final MemorySegment all;

    /** Bytes are copied here. Over a mapping itself, the JVM's CRC would crash if the file were cut short. */
    private final byte[] scratch = new byte[Frame.HEADER_SIZE + PIECE];

    /** Takes the file's {@linkplain Addresses#within addresses}. */
    public Checksum(MemorySegment all) {
        this.all = all;
    }

    /** For a writer that may write to the frame {@linkplain Addresses by address}, where the file starts at {@code base}. */
    public void write(long base, long frame, long header) {
        Addresses.setChecksum(all, base + frame, (int) Frame.payloadSize(header), compute(base, frame, header));
    }

    /** The stored checksum is loaded last, with the JDK's checks, so that a close is not taken for damage. */
    public boolean matches(MemorySegment memory, long frame, long header) {
        MemorySegment exact = Segments.exact(memory);
        long stored = frame + Frame.HEADER_SIZE + Frame.payloadSize(header);
        Objects.checkFromToIndex(frame, stored, exact.byteSize());
        return compute(exact.address(), frame, header) == exact.get(STORED, stored);
    }

    private int compute(long base, long frame, long header) {
        int size = (int) Frame.payloadSize(header);
        int first = Math.min(size, PIECE);
        long payload = base + frame + Frame.HEADER_SIZE;
        WORD.set(scratch, 0, header);
        Addresses.read(all, payload, scratch, Frame.HEADER_SIZE, first);
        crc.reset();
        crc.update(scratch, 0, Frame.HEADER_SIZE + first);
        if (first < size) {
            addPieces(payload + first, payload + size);
        }
        // The offset goes in so that a frame inside a payload, or a misplaced page, does not pass.
        return (int) crc.getValue() ^ (int) (frame >>> 3);
    }

    private void addPieces(long from, long to) {
        for (long next = from; next < to; next += PIECE) {
            int piece = (int) Math.min(to - next, PIECE);
            Addresses.read(all, next, scratch, 0, piece);
            crc.update(scratch, 0, piece);
        }
    }
}
