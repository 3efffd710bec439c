package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.Lineage;
import io.vmarena.records.internal.log.Notes;
import io.vmarena.records.internal.log.recovery.LogEnding;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Answers from a segment's stamp what came before it, with the tails that a crowd of producers left no room for there. */
public final class Endings {
    private final Journal journal;

    Endings(Journal journal) {
        this.journal = journal;
    }

    /** Tells whether a segment before this one holds a record that comes after the cursor, or may. */
    public boolean followsUnread(Stamp stamp, JournalCursor cursor) throws IOException {
        boolean unread = stamp.followsUnread(cursor);
        if (!unread || cursor.segment() != stamp.lastFilled() || !stamp.mayLackTails()) {
            return unread;
        }
        List<Long> noted = journal.segments.with(stamp.number(), Endings::notedTails);
        List<Long> tails = noted != null ? noted : tailsBefore(stamp);
        return tails == null
                || stamp.with(stamp.capacity(), stamp.ending().withTails(tails)).followsUnread(cursor);
    }

    /** Returns the lineage for a cursor at the start of a segment, given the first stamp from there on. */
    long lineageBefore(long number, @Nullable Stamp found) {
        Stamp stamp = found != null ? found : journal.index.parked(number);
        if (stamp == null || stamp.number() != number) {
            return number < journal.index.oldest() ? Lineage.UNKNOWN : Lineage.MISSING;
        }
        return stamp.ending().equals(LogEnding.UNKNOWN)
                ? Lineage.MISSING
                : stamp.ending().lineage();
    }

    /** Tells whether a cursor at the start of a segment, which need not have begun, had other records before it. */
    boolean isFromAnotherHistory(JournalCursor start) throws IOException {
        long number = start.segment();
        if (number > journal.index.newest()) {
            return Boolean.TRUE.equals(journal.segments.with(number - 1, last -> !endsBefore(last, start)));
        }
        Stamp stamp = journal.segments.stampFrom(number);
        return stamp != null && stamp.number() == number && stamp.startsAnotherHistoryThan(start);
    }

    /** A reader gets past the newest segment only once that is sealed or gone. */
    private static boolean endsBefore(Segment last, JournalCursor start) throws IOException {
        if (!last.log.isSealed() || last.log.isDeleted()) {
            return last.log.isDeleted();
        }
        LogEnding ending = last.log.ending();
        return !Lineage.differ((ending.isEmpty() ? last.stamp.ending() : ending).lineage(), start.lineage());
    }

    /** Notes all tails in a segment, while the one that has them is still there. */
    void noteTails(Stamp stamp) throws IOException {
        if (stamp.mayLackTails()) {
            journal.segments.with(stamp.number(), segment -> {
                List<Long> tails = Notes.TAILS.newestIn(segment.log) == Notes.NONE ? tailsBefore(stamp) : null;
                if (tails == null) {
                    return false;
                }
                ByteBuffer note = ByteBuffer.allocate(tails.size() * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
                tails.forEach(note::putLong);
                return Notes.TAILS.tryAdd(segment.log, Notes.NONE, note.array());
            });
        }
    }

    private @Nullable List<Long> tailsBefore(Stamp stamp) throws IOException {
        return journal.segments.with(stamp.lastFilled(), segment -> {
            Set<Long> tails = new HashSet<>(stamp.ending().tails());
            tails.addAll(segment.log.ending().tails());
            return List.copyOf(tails);
        });
    }

    private static @Nullable List<Long> notedTails(Segment segment) {
        ByteBuffer note = Notes.TAILS.read(segment.log, Notes.TAILS.newestIn(segment.log));
        return note == null
                ? null
                : LongStream.generate(note::getLong)
                        .limit(note.limit() / Long.BYTES)
                        .boxed()
                        .toList();
    }

    /** Tells whether a sealed segment is shorter than its successor knew it, or of another history. */
    static boolean fallsShort(Segment sealed, @Nullable Stamp next) {
        if (next == null
                || next.number() != sealed.number() + 1
                || next.ending().equals(LogEnding.UNKNOWN)) {
            return false;
        }
        // Whoever still had a deleted segment mapped has missed nothing.
        LogEnding ending =
                next.ending().lineage() == Lineage.MISSING ? next.ending().withLineage(Lineage.UNKNOWN) : next.ending();
        return next.lastFilled() == sealed.number()
                ? !sealed.log.reaches(ending)
                : Lineage.differ(ending.lineage(), sealed.stamp.ending().lineage());
    }
}
