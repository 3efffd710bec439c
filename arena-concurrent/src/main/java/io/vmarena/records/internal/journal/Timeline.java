package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Moment;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogCursor;
import io.vmarena.records.internal.log.LogStreamReader;
import io.vmarena.records.internal.log.Notes;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.recovery.LogEnding;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Finds places by time. Records have none: a segment's stamp says when it began, and each round that finds new records
 * leaves a {@link TimeNote}. Wherever a note is missing, a span only gets wider.
 */
final class Timeline {
    // A note has a place for each producer, so beside thousands of them notes are left out to stay within either bound.
    private static final long NOTE_BYTES_PER_SECOND = 512;
    private static final long BYTES_PER_NOTE_BYTE = 16;

    private final Journal journal;
    private final Index index;

    /** Nothing behind the last note was published before this. Stored after that note, and loaded before a look at it. */
    private volatile long quietUntil;

    /** The end at the last look that needed no new note. For one thread at a time, as is {@link #look}. */
    private @Nullable LogCursor notedEnd;

    Timeline(Journal journal) {
        this.journal = journal;
        index = journal.index;
    }

    long quietUntil() {
        return quietUntil;
    }

    /** Notes the end if records have come since the last note. */
    void look() throws IOException {
        long before = wall();
        if (Boolean.TRUE.equals(journal.segments.with(index.newest(), this::isEndNoted))) {
            quietUntil = before;
        }
    }

    private long wall() {
        return journal.setting.clocks().wall().getAsLong();
    }

    private boolean isEndNoted(Segment segment) {
        SegmentLog log = segment.log;
        long previous = Notes.TIME.newestIn(log);
        LogCursor end = segment.end.cursor();
        if (end.equals(notedEnd)) {
            return true;
        }
        TimeNote last = TimeNote.read(log, previous);
        LogStreamReader behindLast = new LogStreamReader(log, journal.reports.damage());
        try {
            if (last != null) {
                behindLast.resume(last.end());
            }
            if (behindLast.backlog() == 0) {
                notedEnd = end;
                return true;
            }
        } catch (IllegalArgumentException damage) {
            // A new note takes its place.
        }
        if (log.hasAppendBefore(end)) {
            return false; // it would be published after the time of the note
        }
        long now = wall();
        byte[] note = new TimeNote(previous, quietUntil, now, end).toBytes();
        long seconds = 1
                + Math.abs(now
                                - (last != null
                                        ? last.taken()
                                        : segment.stamp.begun().wall()))
                        / 1000;
        long affordable = Math.max(seconds * NOTE_BYTES_PER_SECOND, (end.frontier() - previous) / BYTES_PER_NOTE_BYTE);
        return note.length <= affordable && Notes.TIME.tryAdd(log, previous, note);
    }

    /** Returns a place before all that was published in this millisecond or later. */
    JournalCursor startOf(long from) throws IOException {
        long number = lastBegunBefore(from);
        while (number > index.oldest() && isVague(journal.segments.stampOf(number))) {
            number--;
        }
        JournalCursor noted = journal.segments.with(number, segment -> {
            TimeNote note = TimeNote.read(segment.log, Notes.TIME.newestIn(segment.log));
            while (note != null && note.taken() >= from) {
                note = TimeNote.read(segment.log, note.previous());
            }
            return note == null ? null : JournalCursor.within(segment.stamp, note.end());
        });
        return noted != null && journal.fits(noted) ? noted : journal.startOf(Math.max(number, index.oldest()));
    }

    /** After a power loss a segment may have the stamp of its draft, whose time is earlier than the last records before it. */
    private static boolean isVague(@Nullable Stamp stamp) {
        return stamp != null
                && stamp.ending().equals(LogEnding.UNKNOWN)
                && stamp.begun().age() == Moment.UNTIMED;
    }

    /** Returns a place behind all that was published in this millisecond, which has passed, or earlier. */
    JournalCursor endOf(long to) throws IOException {
        long quietByNow = quietUntil;
        JournalCursor present = journal.end();
        long number = Math.min(lastBegunBefore(to + 1), present.segment());
        Stamp next = number < present.segment() ? journal.segments.stampFrom(number + 1) : null;
        long quiet = next == null ? quietByNow : next.number() == number + 1 ? next.quietUntil() : 0;
        JournalCursor noted = journal.segments.with(number, segment -> notedEndOf(to, segment, quiet));
        return noted != null && journal.fits(noted)
                ? noted
                : number < present.segment() ? journal.startOf(number + 1) : present;
    }

    private @Nullable JournalCursor notedEndOf(long to, Segment segment, long quietAtTheEnd) {
        JournalCursor found = null;
        long quiet = segment.stamp.begun().wall() > to ? Long.MAX_VALUE : quietAtTheEnd;
        for (long chunk = Notes.TIME.newestIn(segment.log); ; ) {
            TimeNote note = TimeNote.read(segment.log, chunk);
            if (chunk == Notes.NONE && quiet > to) {
                return journal.startOf(segment.number());
            }
            if (note == null) {
                return found;
            }
            found = quiet > to ? JournalCursor.within(segment.stamp, note.end()) : found;
            if (note.taken() <= to) {
                return found;
            }
            quiet = note.quietUntil();
            chunk = note.previous();
        }
    }

    /** Returns the last segment that began before a time, or else the oldest. */
    private long lastBegunBefore(long time) throws IOException {
        long low = index.oldest();
        for (long high = index.newest(); low < high; ) {
            long middle = high - (high - low) / 2;
            Stamp stamp = journal.segments.stampFrom(middle);
            if (stamp != null && stamp.number() <= high && stamp.begun().wall() < time) {
                low = stamp.number();
            } else {
                high = middle - 1;
            }
        }
        return low;
    }
}
