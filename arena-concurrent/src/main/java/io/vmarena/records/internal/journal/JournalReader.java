package io.vmarena.records.internal.journal;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogCursor;
import io.vmarena.records.internal.log.LogStreamReader;
import io.vmarena.records.internal.read.WaitingReader;
import io.vmarena.records.internal.wait.Wait;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Reads the segments one after the other. It leaves one when a poll that began after the next was announced finds
 * nothing more. Its hold may be revoked between calls, and it then resumes at its place in a new mapping.
 */
public class JournalReader extends WaitingReader implements LogReader, Segment.User {
    private static final VarHandle SPOT = Handles.field(MethodHandles.lookup(), "spot", Spot.class);

    final Journal journal;
    private final Index index;

    /** Its store pairs with the loads of {@link #backlog} and {@link #forget} on other threads, and the CAS there with this reader's. */
    private volatile Spot spot;

    private boolean polling;

    /** Carries no other data. */
    private volatile boolean drained;

    /** The reader's segment, and its place in that unless it has a reading. */
    private record Spot(JournalCursor start, @Nullable Reading reading) {}

    private record Reading(Hold hold, LogStreamReader reader) {}

    JournalReader(Journal journal, JournalCursor start) {
        journal.checkOpen();
        this.journal = journal;
        spot = new Spot(start, null);
        index = journal.index;
    }

    public static LogReader atStart(Journal journal) {
        return new JournalReader(journal, journal.startOfOldest());
    }

    public static JournalReader at(Journal journal, JournalCursor cursor) {
        JournalReader reader = new JournalReader(journal, cursor);
        reader.resume(cursor);
        return reader;
    }

    public static LogReader atEnd(Journal journal) {
        return new JournalReader(journal, journal.end());
    }

    /** Moves to a cursor, or throws and stays. */
    final void resume(JournalCursor cursor) {
        checkMayPoll();
        if (cursor.journal() != index.id) {
            throw new IllegalArgumentException("The cursor is from another journal");
        }
        long newest = index.newest();
        if (cursor.segment() < 1 || cursor.segment() > (cursor.place() == null ? newest + 1 : newest)) {
            throw new IllegalArgumentException(
                    "The cursor is in segment " + cursor.segment() + ", but the journal ends with " + newest);
        }
        if (cursor.place() == null && journal.isFromAnotherHistory(cursor)) {
            throw new IllegalArgumentException(
                    "The cursor is from another history: the segments before it are not those that were read, as after a restore");
        }
        Reading resumed = read(cursor, null);
        try {
            Spot next = new Spot(cursor, resumed);
            letGo();
            spot = next;
        } finally {
            if (resumed != null) {
                resumed.hold.state = Hold.IDLE;
            }
        }
    }

    private void moveTo(JournalCursor cursor) {
        letGo();
        spot = new Spot(cursor, null);
    }

    /** Lets the segment be unmapped, unless a poll is using it. */
    final void letGo() {
        Reading current = spot.reading;
        if (current != null) {
            current.hold.revoke();
        }
    }

    /** Returns a reading whose hold is entered, or null if the cursor's segment cannot be had. */
    private @Nullable Reading read(JournalCursor cursor, @Nullable Reading earlier) {
        Hold hold = journal.hold(cursor.segment());
        if (hold == null) {
            return null;
        }
        try {
            hold.segment.addUser(this);
            if (earlier != null && earlier.hold.segment.equals(hold.segment)) {
                return new Reading(hold, earlier.reader);
            }
            return new Reading(hold, readerAt(cursor, hold));
        } catch (RuntimeException | Error failure) {
            hold.state = Hold.IDLE;
            throw failure;
        }
    }

    private LogStreamReader readerAt(JournalCursor cursor, Hold hold) {
        LogStreamReader reader = new LogStreamReader(hold.segment.log, journal.reports.damage());
        LogCursor place = cursor.place();
        if (place != null) {
            reader.resume(place);
        }
        return reader;
    }

    private @Nullable Reading enter() {
        Spot seen = spot;
        if (seen.reading != null && seen.reading.hold.enter()) {
            return seen.reading;
        }
        Reading current = read(placeOf(seen), seen.reading);
        if (current != null) {
            try {
                spot = new Spot(seen.start, current);
            } catch (Error fault) {
                current.hold.state = Hold.IDLE;
                throw fault;
            }
        }
        return current;
    }

    final JournalCursor place() {
        return placeOf(spot);
    }

    private JournalCursor placeOf(Spot seen) {
        Reading current = seen.reading;
        return current == null ? seen.start : JournalCursor.within(current.hold.segment.stamp, current.reader.place());
    }

    private long segment() {
        return spot.start.segment();
    }

    @Override
    public final void forget(Segment closed) {
        Spot seen = spot;
        if (seen.reading != null && seen.reading.hold.segment.equals(closed)) {
            SPOT.compareAndSet(this, seen, new Spot(placeOf(seen), null));
        }
    }

    void checkOpen() {
        journal.checkOpen();
    }

    private void checkMayPoll() {
        checkOpen();
        if (polling) {
            throw new IllegalStateException("This reader is in a poll already");
        }
    }

    @Override
    public final int poll(RecordHandler handler, int limit) {
        Objects.requireNonNull(handler, "handler");
        if (limit < 0) {
            throw new IllegalArgumentException("The limit must not be negative: " + limit);
        }
        checkMayPoll();
        if (!begin()) {
            return 0;
        }
        polling = true;
        try {
            JournalCursor stop = stop();
            LogCursor stopInSegment = stop == null ? null : stop.place();
            long newest = stop == null ? index.newest() : stop.segment();
            long last = stop != null && stopInSegment == null ? newest - 1 : newest;
            int delivered = 0;
            boolean heldBack = false;
            while (delivered < limit && segment() <= last) {
                Reading current = segment() < index.oldest() ? null : enter();
                if (current == null) {
                    passLostSegments();
                    continue;
                }
                boolean sealed = segment() < newest;
                DamagedLogException shortfall;
                try {
                    if (!sealed && stopInSegment != null) {
                        current.reader.stopAt(stopInSegment);
                    }
                    delivered += current.reader.poll(handler, limit - delivered);
                    if (sealed && delivered < limit) {
                        current.reader.checkEmptySlotsNext();
                        delivered += current.reader.poll(handler, limit - delivered);
                    }
                    if (!sealed || delivered == limit) {
                        heldBack = stop != null && current.reader.isHeldBack();
                        break;
                    }
                    shortfall = shortfallOf(current);
                } finally {
                    current.hold.state = Hold.IDLE;
                }
                moveTo(journal.startOf(segment() + 1));
                journal.segments.tidy(false);
                if (shortfall != null) {
                    throw shortfall;
                }
            }
            if (delivered == 0) {
                journal.whereabouts.checkLastLook();
            }
            if (stop != null && delivered < limit && !heldBack) {
                drained = true;
            }
            return delivered;
        } finally {
            polling = false;
        }
    }

    /** Returns the report for a segment that was read to its end, if that is not the end which the next one knew. */
    private @Nullable DamagedLogException shortfallOf(Reading read) {
        Segment segment = read.hold.segment;
        long number = segment.number();
        if (read.reader.hasReportedLoss() || !Endings.fallsShort(segment, journal.stampFrom(number + 1))) {
            return null;
        }
        long tornFrom = index.read(Index.Note.TORN_FROM);
        return journal.reports
                .damage()
                .of(
                        journal.folder.segment(number).toString(),
                        segment.log.top(),
                        "it does not end as the next segment says, so records are missing here, as after a power loss or in a copy of a live journal; reading goes on with that segment",
                        number < index.read(Index.Note.FORCED) && (tornFrom == 0 || number < tornFrom));
    }

    /** Moves past segments that were deleted or are missing, and throws if they held records for this reader. */
    private void passLostSegments() {
        JournalCursor lost = place();
        long oldest = index.oldest();
        if (lost.segment() < oldest) {
            Stamp kept = journal.stampFrom(oldest);
            if (index.oldest() != oldest) {
                return;
            }
            RuntimeException overtaken = journal.isOvertaken(lost, kept) ? overtaken(lost, oldest, kept) : null;
            moveTo(journal.startOf(oldest));
            if (overtaken != null) {
                throw overtaken;
            }
            return;
        }
        long newest = index.newest();
        Stamp next = journal.stampFrom(lost.segment() + 1);
        if (lost.segment() < index.oldest()) {
            return;
        }
        long last = next != null ? next.number() - 1 : newest;
        DamagedLogException gap = gap(lost.segment(), last, next);
        moveTo(journal.startOf(last + 1));
        throw gap;
    }

    private RuntimeException overtaken(JournalCursor lost, long oldest, @Nullable Stamp kept) {
        long bytes = kept == null ? 0 : Math.max(0, kept.recordsBefore() - lost.recordsBefore());
        String message =
                "'" + journal.folder.path + "' has deleted " + segments(lost.segment(), oldest - 1) + ", with up to "
                        + bytes + " bytes that this reader had not read; reading goes on at the oldest record";
        return journal.reports.overtaking().of(message, bytes);
    }

    private DamagedLogException gap(long first, long last, @Nullable Stamp next) {
        boolean unforced = next != null && next.unforcedFrom() > 0 && next.unforcedFrom() <= first;
        String problem =
                "there is a gap, with " + segments(first, last) + " missing or unreadable; reading goes on after it";
        return journal.reports
                .damage()
                .of(
                        journal.folder.segment(first).toString(),
                        0,
                        problem,
                        !unforced && first <= index.read(Index.Note.FORCED));
    }

    private static String segments(long first, long last) {
        return first == last ? "segment " + first : "segments " + first + " to " + last;
    }

    @Override
    protected Wait awaitRecords(Duration timeout) {
        return journal.awaitRecords(timeout);
    }

    @Override
    protected final boolean hasEnded() {
        return drained;
    }

    @Override
    public final boolean isDrained() {
        return drained;
    }

    /** Returns false while it is too early to read. */
    boolean begin() {
        return true;
    }

    /** Returns the place at which reading ends, once that is known. It never changes afterwards. */
    @Nullable
    JournalCursor stop() {
        return null;
    }

    @Override
    public final byte[] cursor() {
        checkOpen();
        return place().toBytes();
    }

    @Override
    public long backlog() {
        checkOpen();
        Spot seen = spot;
        long number = seen.start.segment();
        long bytes = 0;
        Hold own = journal.hold(number); // the reader's is for the thread that polls
        try {
            if (own != null) {
                bytes = (seen.reading != null ? seen.reading.reader : readerAt(seen.start, own))
                        .backlogIn(own.segment.log);
            }
        } finally {
            journal.segments.release(own);
        }
        return number < index.newest() ? bytes + journal.recordBytesFrom(number + 1) : bytes;
    }

    @Override
    public String toString() {
        return journal.describe("RecordReader");
    }
}
