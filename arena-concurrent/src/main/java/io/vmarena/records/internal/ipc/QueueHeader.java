package io.vmarena.records.internal.ipc;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The first 512 bytes of a queue file. All is little-endian. Words that change often have a cache line to themselves.
 *
 * <pre>
 *   0  magic        "VMARQUE\n"
 *   8  version      1, 32 bits
 *  12  CRC32C       of bytes 0 to 11 and 16 to 31
 *  16  size         of the file
 *  24  salt         64 random bits
 *  32  boot         checked: a hash of the boot's id; 0 until the file is set up
 *  40  intake       checked: open, shut down or drained
 *  48  attachments  checked: the last number given to an opener
 *  56  dropped      checked, or 0: about how many unread records set-ups have dropped, until a reader is told
 * 128  tickets      how many chunks have been announced
 * 136  rover        a hint of where free units are
 * 192  ordered      the entry of the chunk that takes ordered appends
 * 256  releases     changes when there may be more room
 * 264  kept         the units that are kept for a writer that waits
 * 272  keeper       a hint of that writer's attachment
 * 320  the doorbell of the reader
 * 384  the doorbell of writers that wait for room
 * </pre>
 */
final class QueueHeader {
    static final long SIZE = 512;
    static final long SALT = 24;
    static final long BOOT = 32;
    static final long INTAKE = 40;
    static final long ATTACHMENTS = 48;
    static final long DROPPED = 56;
    static final long TICKETS = 128;
    static final long ROVER = 136;
    static final long ORDERED = 192;
    static final long RELEASES = 256;
    static final long KEPT = 264;
    static final long KEEPER = 272;
    static final long RECORDS_BELL = 320;
    static final long ROOM_BELL = 384;

    // What the intake word holds. It only rises until the file is set up again.
    static final long OPEN = 0;
    static final long SHUT_DOWN = 1;
    static final long DRAINED = 2;

    static final int FORMAT_VERSION = 1;
    private static final byte[] MAGIC = "VMARQUE\n".getBytes(StandardCharsets.US_ASCII);
    private static final int VERSION = 8;
    private static final int CRC = 12;
    private static final int FILE_SIZE = 16;
    private static final int FIXED_SIZE = 32;

    private QueueHeader() {}

    static byte[] ofNewFile(long size) {
        ByteBuffer page = ByteBuffer.allocate((int) QueueLayout.SMALLEST_SIZE).order(ByteOrder.LITTLE_ENDIAN);
        page.put(MAGIC).putInt(FORMAT_VERSION).putInt(0).putLong(size);
        page.putLong(ThreadLocalRandom.current().nextLong());
        return page.putInt(CRC, crc(page.array())).array();
    }

    static long fileSize(MemorySegment header) {
        return Words.getAcquire(header, FILE_SIZE);
    }

    static long droppedRecords(MemorySegment header) {
        return Math.max(0, CheckedWord.read(header, DROPPED));
    }

    /** Returns the boot word of a file that was set up since the machine started. */
    static long bootWord(String bootId) {
        long hash = 0;
        for (int i = 0; i < bootId.length(); i++) {
            hash = CheckedWord.mix(hash ^ hash >>> Integer.SIZE, bootId.charAt(i));
        }
        return CheckedWord.encode(hash >>> 19, BOOT);
    }

    /** Returns why a file of this length, which is not 0, is no queue that this release can open, or null. */
    static @Nullable String problem(MemorySegment header, long length) {
        ByteBuffer fixed = ByteBuffer.allocate(FIXED_SIZE).order(ByteOrder.LITTLE_ENDIAN);
        int known = (int) Math.min(length, FIXED_SIZE);
        MemorySegment.copy(header, JAVA_BYTE, 0, fixed.array(), 0, known);
        int compared = Math.min(known, MAGIC.length);
        if (!Arrays.equals(fixed.array(), 0, compared, MAGIC, 0, compared)) {
            return "not a record queue: it lacks the mark at position 0";
        }
        if (Integer.compareUnsigned(fixed.getInt(VERSION), FORMAT_VERSION) > 0) {
            return "format version " + Integer.toUnsignedString(fixed.getInt(VERSION)) + ", at position " + VERSION
                    + ", is newer than this library's " + FORMAT_VERSION;
        }
        if (length < QueueLayout.SMALLEST_SIZE) {
            return "truncated to " + length + " bytes, inside its header";
        }
        long size = fixed.getLong(FILE_SIZE);
        if (fixed.getInt(CRC) != crc(fixed.array())
                || size < QueueLayout.SMALLEST_SIZE
                || size > QueueLayout.LARGEST_SIZE) {
            return "its header is damaged between position " + VERSION + " and " + FIXED_SIZE;
        }
        long boot = Words.getAcquire(header, BOOT);
        return boot != 0 && CheckedWord.decode(boot, BOOT) == CheckedWord.INVALID
                ? "its header is damaged at position " + BOOT
                : null;
    }

    private static int crc(byte[] fixed) {
        CRC32C crc = new CRC32C();
        crc.update(fixed, 0, CRC);
        crc.update(fixed, FILE_SIZE, FIXED_SIZE - FILE_SIZE);
        return (int) crc.getValue();
    }
}
