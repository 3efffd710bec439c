package io.vmarena.records.internal.journal.folder;

import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.journal.JournalCursor;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.recovery.LogEnding;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a segment's header says of its place in the journal. It never changes, and sums up all earlier segments, so that
 * nothing has to add them up.
 *
 * <pre>
 * check | journal | number | capacity | size before | records before | begun | last filled | frontier | tails ...
 * </pre>
 *
 * @param sizeBefore the bytes of all earlier files
 * @param recordsBefore about how many bytes their records took
 * @param begun a time, in milliseconds, after which nothing was published in them
 * @param lastFilled the last of them that held a record, or 0
 * @param ending where the records of that one ended
 */
public record Stamp(
        long journal,
        long number,
        long capacity,
        long sizeBefore,
        long recordsBefore,
        long begun,
        long lastFilled,
        LogEnding ending) {
    private static final int WORDS = SegmentLog.STAMP_SIZE / Long.BYTES;
    private static final int FIXED_WORDS = 9;

    /** Returns what the first segment follows. */
    public static Stamp origin(long journal) {
        return new Stamp(journal, 0, 0, 0, 0, 0, 0, LogEnding.EMPTY);
    }

    /** Returns the stamp of a later segment, given what this one came to hold. */
    public Stamp next(long next, long nextCapacity, long now, long size, long recordBytes, LogEnding end) {
        return new Stamp(
                journal,
                next,
                nextCapacity,
                sizeBefore + size,
                recordsBefore + recordBytes,
                now,
                end.isEmpty() ? lastFilled : next - 1,
                end.isEmpty() ? ending : end);
    }

    /** Tells whether a segment before this one holds a record that comes after the cursor, or may. */
    public boolean followsUnread(JournalCursor cursor) {
        return cursor.segment() < lastFilled
                || (cursor.segment() == lastFilled && (cursor.isAtStart() || !ending.isReachedBy(cursor.place())));
    }

    public byte[] toBytes() {
        long[] fixed = {0, journal, number, capacity, sizeBefore, recordsBefore, begun, lastFilled, ending.frontier()};
        long[] words = Arrays.copyOf(fixed, WORDS);
        for (int i = 0; i < Math.min(ending.tails().size(), WORDS - FIXED_WORDS); i++) {
            words[FIXED_WORDS + i] = ending.tails().get(i);
        }
        words[0] = CheckedWord.checkOfRest(words);
        ByteBuffer bytes = ByteBuffer.allocate(SegmentLog.STAMP_SIZE).order(ByteOrder.LITTLE_ENDIAN);
        bytes.asLongBuffer().put(words);
        return bytes.array();
    }

    /** Returns the stamp, which its check restores if one bit has flipped, or null. */
    static @Nullable Stamp parse(byte[] bytes) {
        long[] words = new long[WORDS];
        ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().get(words);
        for (int bit = 0; words[0] != CheckedWord.checkOfRest(words); bit++) {
            if (bit == WORDS * Long.SIZE) {
                return null;
            }
            words[bit / Long.SIZE] ^= 1L << bit;
            if (words[0] != CheckedWord.checkOfRest(words)) {
                words[bit / Long.SIZE] ^= 1L << bit;
            }
        }
        List<Long> tails = Arrays.stream(words, FIXED_WORDS, WORDS)
                .filter(tail -> tail != 0)
                .boxed()
                .toList();
        return new Stamp(
                words[1], words[2], words[3], words[4], words[5], words[6], words[7], new LogEnding(words[8], tails));
    }
}
