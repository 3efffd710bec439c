package io.vmarena.records.internal.frame;

import io.vmarena.internal.Requests;

/**
 * What chunks are filled with: a header word, and what it describes. A header of zero means that nothing is there yet.
 * The writer's release store of a header pairs with the reader's acquiring load, and publishes the rest of the frame.
 *
 * <pre>
 *          63             32  31 30                        0
 *         +-----------------+---+---------------------------+---------+-----------------+---------+
 * record  |      type       | 1 |       payload size        | payload | CRC32C in files | 0 to 8n |
 *         +-----------------+---+------+-------+------------+---------+-----------------+---------+
 * control |    argument     | 0 | kind | check | length / 8 |
 *         +-----------------+---+------+-------+------------+
 *                                30  28 27   14 13         0
 * </pre>
 */
public final class Frame {
    public static final int HEADER_SIZE = Long.BYTES;
    public static final int ALIGNMENT = Long.BYTES;
    public static final long MAX_PAYLOAD = 1L << 30;
    public static final long EMPTY = 0;

    /** Not a control frame. */
    public static final int INVALID = 0;

    /** An ordered record that is still being copied. The argument names its writer. */
    public static final int PENDING = 1;

    /** Unused bytes. */
    public static final int PADDING = 2;

    /** The rest of the chunk is unused. */
    public static final int END = 3;

    /** Stands for the record in the detached chunk whose offset follows. The argument is a hash of that offset. */
    public static final int LINK = 4;

    public static final int LINK_LENGTH = HEADER_SIZE + Long.BYTES;
    public static final long END_HEADER = control(END, HEADER_SIZE, 0);

    /** Invalid on purpose: writers leave the chunk, and readers report the rest of it as lost. */
    public static final long LOST_HEADER = control(INVALID, HEADER_SIZE, 0);

    private static final long LONGEST_CONTROL = 0x3FFF * ALIGNMENT;

    private Frame() {}

    public static void checkPayloadSize(long size) {
        if (size < 0 || size > MAX_PAYLOAD) {
            throw new IllegalArgumentException("A payload has 0 to " + MAX_PAYLOAD + " bytes, not " + size);
        }
    }

    public static void checkShortened(long size, long claimed) {
        if (size < 0 || size > claimed) {
            throw new IllegalArgumentException(
                    "A claim of " + claimed + " bytes cannot be published as " + size + "; it stays open");
        }
    }

    public static long recordHeader(int type, long size) {
        return (long) type << 32 | 1L << 31 | size;
    }

    public static boolean isRecord(long header) {
        return (int) header < 0;
    }

    public static int type(long header) {
        return (int) (header >>> 32);
    }

    public static long payloadSize(long header) {
        return header & Integer.MAX_VALUE;
    }

    /** Returns a record's whole length, given the bytes that its header and checksum take. */
    public static long recordLength(long size, long overhead) {
        return Requests.alignUp(size + overhead, ALIGNMENT);
    }

    /** Returns the length that a record's or a control frame's header states. */
    public static long length(long header, long overhead) {
        return isRecord(header) ? recordLength(payloadSize(header), overhead) : controlLength(header);
    }

    public static long control(int kind, long length, int argument) {
        long fields = (long) argument << 32 | (long) kind << 28 | length / ALIGNMENT;
        return fields | CheckedWord.mix(fields, 0) >>> 50 << 14;
    }

    /** Returns the header for a record that was given up. One longer than any padding is alone in its chunk. */
    public static long unused(long length) {
        return length <= LONGEST_CONTROL ? control(PADDING, length, 0) : END_HEADER;
    }

    public static long link(long chunk) {
        return control(LINK, LINK_LENGTH, (int) (CheckedWord.mix(chunk, 0) >>> 32));
    }

    public static int kind(long header) {
        int kind = (int) header >>> 28;
        long length = controlLength(header);
        return kind <= LINK && length > 0 && header == control(kind, length, argument(header)) ? kind : INVALID;
    }

    public static long controlLength(long header) {
        return (header * ALIGNMENT) & LONGEST_CONTROL;
    }

    public static int argument(long header) {
        return type(header);
    }
}
