package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.log.LogCursor;
import io.vmarena.records.internal.log.Notes;
import io.vmarena.records.internal.log.SegmentLog;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * Where a segment ended at some moment. Times are milliseconds since 1970.
 *
 * <pre>
 * the chunk of the note before, or 0: 64 | quiet until: 64 | taken: 64 | the log's cursor
 * </pre>
 *
 * @param quietUntil nothing behind the note before was published earlier; 0 if that is not known
 * @param taken nothing before the end was published later
 */
record TimeNote(long previous, long quietUntil, long taken, LogCursor end) {
    /** Returns null if there is none, or it is damaged. */
    static @Nullable TimeNote read(SegmentLog log, long chunk) {
        ByteBuffer in = Notes.TIME.read(log, chunk);
        if (in == null) {
            return null;
        }
        long previous = in.getLong();
        long quietUntil = in.getLong();
        long taken = in.getLong();
        byte[] end = new byte[in.remaining()];
        in.get(end);
        return new TimeNote(previous, quietUntil, taken, LogCursor.parse(end));
    }

    byte[] toBytes() {
        byte[] cursor = end.toBytes();
        return ByteBuffer.allocate(3 * Long.BYTES + cursor.length)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putLong(previous)
                .putLong(quietUntil)
                .putLong(taken)
                .put(cursor)
                .array();
    }
}
