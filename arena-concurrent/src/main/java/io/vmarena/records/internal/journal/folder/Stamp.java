package io.vmarena.records.internal.journal.folder;

import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.journal.JournalCursor;
import io.vmarena.records.internal.log.Lineage;
import io.vmarena.records.internal.log.LogCursor;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.recovery.LogEnding;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a segment's header says of its place in the journal. It never changes, and sums up all earlier segments, so that
 * nothing has to add them up. Optional words are negative, so that release 0.2.0 takes them for tails that no cursor has.
 *
 * <pre>
 * check | journal | number | capacity | size before | records before | begun | last filled | frontier | tails ...
 * optional, at the end:   1 | kind: 3 | value: 60
 * </pre>
 *
 * @param sizeBefore the bytes of all earlier files
 * @param recordsBefore about how many bytes their records took
 * @param begun a time after which nothing was published in them
 * @param lastFilled the last of them that held a record, or 0
 * @param ending where the records of that one ended
 * @param quietUntil a time before which nothing was published behind the last note of the segment before, or 0
 * @param unforcedFrom the first of the missing segments just before this one that no force had covered, or 0
 */
public record Stamp(
        long journal,
        long number,
        long capacity,
        long sizeBefore,
        long recordsBefore,
        Moment begun,
        long lastFilled,
        LogEnding ending,
        long quietUntil,
        long unforcedFrom) {
    private static final int WORDS = SegmentLog.STAMP_SIZE / Long.BYTES;
    private static final int FIXED_WORDS = 9;
    private static final int OPTIONAL_WORDS = 4;
    private static final int MOST_TAILS = WORDS - FIXED_WORDS - OPTIONAL_WORDS;
    private static final int VALUE_BITS = 60;

    /** Returns what the first segment follows. */
    public static Stamp origin(long journal) {
        return new Stamp(journal, 0, 0, 0, 0, new Moment(0, Moment.UNTIMED), 0, LogEnding.EMPTY, 0, 0);
    }

    /** Returns the stamp of the next segment, given what this one came to hold. */
    public Stamp next(long nextCapacity, Moment now, long size, long recordBytes, LogEnding end, long quiet) {
        return new Stamp(
                journal,
                number + 1,
                nextCapacity,
                sizeBefore + size,
                recordsBefore + recordBytes,
                now,
                end.isEmpty() ? lastFilled : number,
                end.isEmpty() ? ending : end,
                quiet,
                0);
    }

    /** Returns the stamp of a later segment where it is not known how this one ended, as if it had been full. */
    public Stamp afterUnknown(long next, long nextCapacity, Moment now, long unforced) {
        return new Stamp(
                journal,
                next,
                nextCapacity,
                sizeBefore + capacity,
                recordsBefore + capacity,
                now,
                next - 1,
                next == 1 ? LogEnding.EMPTY : LogEnding.UNKNOWN,
                0,
                unforced);
    }

    public Stamp with(long otherCapacity, LogEnding otherEnding) {
        return new Stamp(
                journal,
                number,
                otherCapacity,
                sizeBefore,
                recordsBefore,
                begun,
                lastFilled,
                otherEnding,
                quietUntil,
                unforcedFrom);
    }

    public boolean mayLackTails() {
        return ending.tails().size() >= MOST_TAILS;
    }

    /** Tells whether a segment before this one holds a record that comes after the cursor, or may. */
    public boolean followsUnread(JournalCursor cursor) {
        LogCursor place = cursor.place();
        if (cursor.segment() == lastFilled) {
            return place == null || !ending.isReachedBy(place);
        }
        return cursor.segment() < lastFilled || (cursor.segment() < number && startsAnotherHistoryThan(cursor));
    }

    /** For a cursor that has no record between itself and the start of this segment. */
    public boolean startsAnotherHistoryThan(JournalCursor cursor) {
        return cursor.place() == null && Lineage.differ(ending.lineage(), cursor.lineage());
    }

    public byte[] toBytes() {
        long[] fixed = {
            0, journal, number, capacity, sizeBefore, recordsBefore, begun.wall(), lastFilled, ending.frontier()
        };
        long[] words = Arrays.copyOf(fixed, WORDS);
        for (int i = 0; i < Math.min(ending.tails().size(), MOST_TAILS); i++) {
            words[FIXED_WORDS + i] = ending.tails().get(i);
        }
        long[] optional = {ending.lineage(), begun.age(), quietUntil, unforcedFrom};
        for (int kind = 0; kind < OPTIONAL_WORDS; kind++) {
            words[WORDS - OPTIONAL_WORDS + kind] = optional[kind] > 0 ? tagOf(kind) | optional[kind] : 0;
        }
        words[0] = CheckedWord.checkOfRest(words);
        ByteBuffer bytes = ByteBuffer.allocate(SegmentLog.STAMP_SIZE).order(ByteOrder.LITTLE_ENDIAN);
        bytes.asLongBuffer().put(words);
        return bytes.array();
    }

    private static long tagOf(int kind) {
        return Long.MIN_VALUE | (long) kind << VALUE_BITS;
    }

    private static long optional(long[] words, int kind) {
        long value = words[WORDS - OPTIONAL_WORDS + kind] ^ tagOf(kind);
        return value >>> VALUE_BITS == 0 ? value : 0;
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
                .filter(tail -> tail > 0)
                .boxed()
                .toList();
        return new Stamp(
                words[1],
                words[2],
                words[3],
                words[4],
                words[5],
                new Moment(words[6], optional(words, 1)),
                words[7],
                new LogEnding(words[8], optional(words, 0), tails),
                optional(words, 2),
                optional(words, 3));
    }
}
