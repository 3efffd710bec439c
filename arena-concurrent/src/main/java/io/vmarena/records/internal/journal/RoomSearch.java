package io.vmarena.records.internal.journal;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.journal.folder.Commits;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.records.internal.wait.WaitingLines;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** One record's search for room once its writer's segment has none: it rolls, waits, or finds why it must be refused. */
final class RoomSearch {
    /** A shorter record is copied so fast that a roll will not cut in again and again. */
    private static final long LARGE = 16 << 10;

    /** Rolls and copies, after which a large record goes where no roll can reach it. */
    private static final int MOST_ATTEMPTS = 4;

    /** Where the record should go. */
    enum Room {
        NEWEST_SEGMENT,
        OWN_SEGMENT,
        NONE
    }

    /** What a writer does where there is no room. */
    enum Need {
        TRY,
        REQUIRED,
        /** A claim that was granted. It is published even above the size limit. */
        PROMISED
    }

    private final Journal journal;
    private final long size;
    private final Need need;
    private final @Nullable Wait wait;
    private int attempts;

    /** Its place among the writers that wait, within {@link #next}. A record that has its own segment already waits alone. */
    private WaitingLines.@Nullable Place place;

    RoomSearch(Journal journal, long size, Need need, @Nullable Duration timeout) {
        journal.checkWritable();
        Frame.checkPayloadSize(size);
        this.journal = journal;
        this.size = size;
        this.need = need;
        wait = timeout == null ? null : journal.awaitRoom(timeout);
    }

    /** Returns where to try next. An interrupt ends a wait, and stays set. */
    Room next() {
        if (wait == null) {
            return search();
        }
        // By powers of two, so that there are few lines, and a large record keeps no small one waiting.
        WaitingLines.Place own = journal.roomLines.newPlace(Long.highestOneBit(size), wait);
        try {
            wait.over = false;
            place = own;
            return search();
        } finally {
            wait.over = true;
            place = null;
            own.leave();
        }
    }

    private Room search() {
        while (true) {
            journal.checkWritable();
            Limits limits = journal.index.limits();
            if (OwnSegment.capacityFor(size) > limits.maxSize() && need != Need.PROMISED) {
                if (need == Need.REQUIRED) {
                    throw exhausted("with its headers it exceeds the size limit; raise JournalOptions.withMaxSize");
                }
                return Room.NONE;
            }
            try {
                Room room = look(limits);
                if (room != null) {
                    return room;
                }
            } catch (OsException | IOException failure) {
                if (!waitAfter(failure)) {
                    return Room.NONE;
                }
            }
        }
    }

    /** Returns null if it should look again. */
    private @Nullable Room look(Limits limits) throws IOException {
        long newest = journal.index.newest();
        boolean starved = size > LARGE && attempts >= MOST_ATTEMPTS;
        if (!starved && hasRoom(newest)) {
            attempts++;
            return Room.NEWEST_SEGMENT;
        }
        // Above half a segment, a shared one would be of little use to others.
        boolean own = starved || SegmentLog.roomFor(size) > (limits.sizeOfNextSegment() - SegmentLog.HEADER_SIZE) / 2;
        Roller.Refusal refusal =
                own ? journal.roller.refusal(newest, OwnSegment.capacityFor(size)) : journal.roller.roll(newest);
        if (refusal == null) {
            attempts++;
            return own ? Room.OWN_SEGMENT : null;
        }
        return need == Need.PROMISED ? Room.OWN_SEGMENT : waitAfter(refusal) ? null : Room.NONE;
    }

    private boolean hasRoom(long number) throws IOException {
        Hold hold = journal.segments.hold(number);
        try {
            return hold != null && hold.segment.log.makeRoomFor(size);
        } finally {
            journal.segments.release(hold);
        }
    }

    /** Waits after a refusal and returns true, or returns false or throws if the record is not to be written. */
    boolean waitAfter(Roller.Refusal refusal) {
        if (need == Need.REQUIRED) {
            Commits.Commit reader = refusal.blocker();
            throw exhausted(
                    reader.cursor() == null
                            ? "it is at its size limit, and the reader '" + reader.name()
                                    + "' cannot resume, as its files are damaged or from before a restore; remove that reader, or delete those files"
                            : "it is at its size limit, and the reader '" + reader.name()
                                    + "' has yet to commit what would be deleted; let it catch up, remove it, or use"
                                    + " JournalOptions.withMaxSize or withDropUnread");
        }
        return pause();
    }

    /** As above, for a failure of the system. Any but a refusal of blocks is thrown. */
    boolean waitAfter(Exception failure) {
        if (failure instanceof IOException other) {
            throw new UncheckedIOException(other);
        }
        if (failure instanceof OsException refusal && !refusal.isShortage()) {
            throw new UncheckedIOException(MappedFile.asIoException(journal.folder.path, refusal));
        }
        if (need != Need.TRY) {
            ArenaExhaustedException full = exhausted(
                    failure.getMessage() + "; free space on the file system, or raise its quota or ulimit -f");
            full.initCause(failure);
            throw full;
        }
        return pause();
    }

    private boolean pause() {
        try {
            return wait != null && ((place != null && place.awaitTurn()) || wait.pause());
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    private ArenaExhaustedException exhausted(String reason) {
        return new ArenaExhaustedException("'" + journal.folder.path + "' cannot take a record of " + size + " bytes ("
                + journal.index.limits() + "): " + reason);
    }
}
