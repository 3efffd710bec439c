package io.vmarena.records.internal.frame;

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

    private static final ValueLayout.OfInt STORED = JAVA_INT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle HEADER = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final int PIECE = 2048;

    private final CRC32C crc = new CRC32C();

    /** Bytes are copied here: a direct buffer over a shared scope would cost two contended CASes per record. */
    private final byte[] scratch = new byte[Frame.HEADER_SIZE + PIECE];

    public void write(MemorySegment memory, long frame, long header) {
        Segments.exact(memory)
                .set(STORED, frame + Frame.HEADER_SIZE + Frame.payloadSize(header), compute(memory, frame, header));
    }

    public boolean matches(MemorySegment memory, long frame, long header) {
        return Segments.exact(memory).get(STORED, frame + Frame.HEADER_SIZE + Frame.payloadSize(header))
                == compute(memory, frame, header);
    }

    private int compute(MemorySegment memory, long frame, long header) {
        crc.reset();
        HEADER.set(scratch, 0, header);
        long next = frame + Frame.HEADER_SIZE;
        long end = next + Frame.payloadSize(header);
        int filled = Frame.HEADER_SIZE;
        do {
            int piece = (int) Math.min(end - next, PIECE);
            MemorySegment.copy(Segments.exact(memory), JAVA_BYTE, next, scratch, filled, piece);
            crc.update(scratch, 0, filled + piece);
            next += piece;
            filled = 0;
        } while (next < end);
        // The offset goes in so that a frame inside a payload, or a misplaced page, does not pass.
        return (int) crc.getValue() ^ (int) (frame / Frame.ALIGNMENT);
    }
}
