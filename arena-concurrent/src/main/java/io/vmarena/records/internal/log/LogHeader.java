package io.vmarena.records.internal.log;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.recovery.ForcedMark;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.LongSupplier;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The first 4,096 bytes of a log file. A log in memory keeps the same words apart from its chunks. All is
 * little-endian, and each {@link CheckedWord} counts units of 64 bytes.
 *
 * <pre>
 *   0  magic     "VMARLOG\n"
 *   8  version   1, 32 bits
 *  12  CRC32C    of bytes 0 to 11 and 16 to 31
 *  16  id        128 random bits
 *  64  reach     checked: the largest capacity of any writer, a hint of how much to map
 *  72  length    checked: the size that the file has at least
 *  80  promised  checked: the most that a writer has set out to grow the file to; may be missing
 * 128  top       checked: the offset of the next chunk
 * 256  ordered   checked: the end of the first 64 bytes of the newest ordered chunk, or 0
 * 320  settled   checked: the top when a writer last opened the file alone; may be missing
 * 328  runs      four checked words: see {@link Lineage}
 * 360  failed    checked: 64 once a sync has failed
 * 384  seal      in a journal's segment: see {@link SegmentLog}
 * 392  notes     in a journal's segment: see {@link Notes}
 * 448  stamp     in a journal's segment
 * 1024 two slots for a {@link ForcedMark}
 * </pre>
 *
 * The checked words only grow, by CAS, and are read with acquiring loads.
 */
public final class LogHeader {
    static final int FILE_SIZE = 4096;
    static final int WORDS_SIZE = 384;

    static final long REACH = 64;
    static final long LENGTH = 72;
    static final long PROMISED = 80;
    public static final long TOP = 128;
    public static final long ORDERED = 256;
    static final long SETTLED = 320;
    static final long SYNC_FAILED = 360;

    private static final byte[] MAGIC = "VMARLOG\n".getBytes(StandardCharsets.US_ASCII);
    static final int FORMAT_VERSION = 1;
    private static final int VERSION = 8;
    private static final int CRC = 12;
    private static final int ID = 16;
    private static final int FIXED_SIZE = 32;
    private static final ValueLayout.OfInt INT = JAVA_INT.withOrder(ByteOrder.LITTLE_ENDIAN);

    private LogHeader() {}

    /** Gives the log a new identity and no chunks. */
    static void startEmpty(MemorySegment header, long start) {
        Words.setRelease(header, ID, ThreadLocalRandom.current().nextLong());
        Words.setRelease(header, ID + Long.BYTES, ThreadLocalRandom.current().nextLong());
        Words.setRelease(header, ORDERED, encode(ORDERED, 0));
        Words.setRelease(header, TOP, encode(TOP, start));
    }

    static byte[] ofNewFile() {
        // Off the heap, so that the JIT sees one class of segment in Words.
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment header = temporary.allocate(FILE_SIZE, Long.BYTES);
            header.copyFrom(MemorySegment.ofArray(MAGIC));
            header.set(INT, VERSION, FORMAT_VERSION);
            startEmpty(header, FILE_SIZE);
            header.set(INT, CRC, crc(header.toArray(JAVA_BYTE)));
            raise(header, REACH, FILE_SIZE);
            raise(header, LENGTH, FILE_SIZE);
            return header.toArray(JAVA_BYTE);
        }
    }

    static UUID id(MemorySegment header) {
        return new UUID(Words.getAcquire(header, ID), Words.getAcquire(header, ID + Long.BYTES));
    }

    /** Returns a file's id, which its checksum restores if one bit has flipped, or null if it is damaged further. */
    static @Nullable UUID checkedId(MemorySegment header) {
        ByteBuffer fixed = ByteBuffer.wrap(header.asSlice(0, FIXED_SIZE).toArray(JAVA_BYTE))
                .order(ByteOrder.LITTLE_ENDIAN);
        byte[] bytes = fixed.array();
        for (int bit = CRC * Byte.SIZE; fixed.getInt(CRC) != crc(bytes); bit++) {
            if (bit == FIXED_SIZE * Byte.SIZE) {
                return null;
            }
            bytes[bit / Byte.SIZE] ^= (byte) (1 << bit % Byte.SIZE);
            if (fixed.getInt(CRC) != crc(bytes)) {
                bytes[bit / Byte.SIZE] ^= (byte) (1 << bit % Byte.SIZE);
            }
        }
        return new UUID(fixed.getLong(ID), fixed.getLong(ID + Long.BYTES));
    }

    /** Returns a checked word in bytes, or a negative number if it is damaged. */
    public static long read(MemorySegment header, long word) {
        return CheckedWord.read(header, word) * Chunk.ALIGNMENT;
    }

    public static void raise(MemorySegment header, long word, long bytes) {
        CheckedWord.raise(header, word, bytes / Chunk.ALIGNMENT);
    }

    static void moveTop(MemorySegment header, long from, long to) {
        Words.compareAndSet(header, TOP, encode(TOP, from), encode(TOP, to));
    }

    private static long encode(long word, long bytes) {
        return CheckedWord.encode(bytes / Chunk.ALIGNMENT, word);
    }

    /** Returns why a file that is not empty cannot be opened, or null if it can. */
    static @Nullable String problem(MemorySegment header, LongSupplier fileSize) {
        long size = fileSize.getAsLong();
        long known = Math.min(size, MAGIC.length);
        if (MemorySegment.mismatch(header, 0, known, MemorySegment.ofArray(MAGIC), 0, known) >= 0) {
            return "not a record log";
        }
        if (size >= CRC && Integer.compareUnsigned(header.get(INT, VERSION), FORMAT_VERSION) > 0) {
            return "format version " + Integer.toUnsignedString(header.get(INT, VERSION))
                    + " is newer than this library's " + FORMAT_VERSION;
        }
        if (size < FILE_SIZE) {
            return "truncated to " + size + " bytes, inside its header";
        }
        // Each is read after the one that it bounds, because a live writer raises them in the opposite order.
        long ordered = read(header, ORDERED);
        long top = read(header, TOP);
        long length = read(header, LENGTH);
        // A word that fails its check is negative, and no obstacle: the chunks say the same.
        if (header.get(INT, VERSION) != FORMAT_VERSION
                || checkedId(header) == null
                || (top >= 0 && (top < FILE_SIZE || ordered > top + Chunk.ALIGNMENT))
                || (length >= 0 && top > length)) {
            return "its header is damaged";
        }
        size = fileSize.getAsLong();
        return size < length ? "truncated to " + size + " of " + length + " bytes" : null;
    }

    private static int crc(byte[] fixed) {
        CRC32C crc = new CRC32C();
        crc.update(fixed, 0, CRC);
        crc.update(fixed, ID, FIXED_SIZE - ID);
        return (int) crc.getValue();
    }
}
