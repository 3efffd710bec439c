package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.frame.CheckedBytes;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.Lineage;
import io.vmarena.records.internal.log.LogCursor;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A reader's place in a journal. Users store these bytes, so the layout is part of the format. All is little-endian.
 * Version 1 has no lineage, and the log's cursor is always of that version.
 *
 * <pre>
 * "VMJ" | version: 8 | journal id: 64 | segment: 64 | records before it: 64 | lineage: 64 | the log's cursor | CRC32C: 32
 * </pre>
 *
 * @param lineage that of the place, or at a segment's start that of the last record before it
 * @param place the cursor of the segment's log, or null for its start
 */
public record JournalCursor(
        long journal,
        long segment,
        long recordsBefore,
        long lineage,
        @Nullable LogCursor place) {
    private static final int VERSION_1 = 0x01_4A_4D_56;
    private static final int VERSION_2 = 0x02_4A_4D_56;
    private static final int FIXED_SIZE = 28;

    static JournalCursor within(Stamp stamp, LogCursor place) {
        return new JournalCursor(stamp.journal(), stamp.number(), stamp.recordsBefore(), place.lineage(), place);
    }

    public JournalCursor withLineage(long other) {
        return new JournalCursor(
                journal, segment, recordsBefore, other, place == null ? null : place.withLineage(other));
    }

    public byte[] toBytes() {
        boolean known = lineage != Lineage.UNKNOWN;
        byte[] inner =
                place == null ? new byte[0] : place.withLineage(Lineage.UNKNOWN).toBytes();
        ByteBuffer out = CheckedBytes.start(FIXED_SIZE + (known ? Long.BYTES : 0) + inner.length);
        out.putInt(known ? VERSION_2 : VERSION_1)
                .putLong(journal)
                .putLong(segment)
                .putLong(recordsBefore);
        if (known) {
            out.putLong(lineage);
        }
        return CheckedBytes.finish(out.put(inner));
    }

    public static JournalCursor parse(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        int version = bytes.length < FIXED_SIZE + Integer.BYTES ? 0 : in.getInt();
        if (version != VERSION_1 && version != VERSION_2) {
            throw new IllegalArgumentException("These bytes are not a journal's cursor of version 1 or 2");
        }
        int fixedSize = FIXED_SIZE + (version == VERSION_2 ? Long.BYTES : 0);
        int end = bytes.length - Integer.BYTES;
        if (end < fixedSize || !CheckedBytes.areIntact(bytes)) {
            throw new IllegalArgumentException("The cursor is damaged: it does not match its checksum");
        }
        LogCursor place = end == fixedSize ? null : LogCursor.parse(Arrays.copyOfRange(bytes, fixedSize, end));
        JournalCursor cursor = new JournalCursor(in.getLong(), in.getLong(), in.getLong(), Lineage.UNKNOWN, place);
        return version == VERSION_2 ? cursor.withLineage(in.getLong()) : cursor;
    }
}
