package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.frame.CheckedBytes;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * A reader's place in a journal. Users store these bytes, so the layout is part of the format. All is little-endian.
 *
 * <pre>
 * "VMJ" | version 1: 8 | journal id: 64 | segment: 64 | records before it: 64 | the log's cursor | CRC32C of the rest: 32
 * </pre>
 *
 * @param place the cursor of the segment's log, or no bytes for its start
 */
@SuppressWarnings("ArrayRecordComponent") // never compared, and never changed
public record JournalCursor(long journal, long segment, long recordsBefore, byte[] place) {
    private static final int MAGIC_AND_VERSION = 0x01_4A_4D_56;
    private static final int FIXED_SIZE = 28;

    static JournalCursor atStartOf(long journal, long segment, long recordsBefore) {
        return new JournalCursor(journal, segment, recordsBefore, new byte[0]);
    }

    public boolean isAtStart() {
        return place.length == 0;
    }

    public byte[] toBytes() {
        return CheckedBytes.finish(CheckedBytes.start(FIXED_SIZE + place.length)
                .putInt(MAGIC_AND_VERSION)
                .putLong(journal)
                .putLong(segment)
                .putLong(recordsBefore)
                .put(place));
    }

    public static JournalCursor parse(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        if (bytes.length < FIXED_SIZE + Integer.BYTES || in.getInt() != MAGIC_AND_VERSION) {
            throw new IllegalArgumentException("These bytes are not a version 1 cursor of a journal");
        }
        if (!CheckedBytes.areIntact(bytes)) {
            throw new IllegalArgumentException("The cursor is damaged: it does not match its checksum");
        }
        byte[] place = Arrays.copyOfRange(bytes, FIXED_SIZE, bytes.length - Integer.BYTES);
        return new JournalCursor(in.getLong(), in.getLong(), in.getLong(), place);
    }
}
