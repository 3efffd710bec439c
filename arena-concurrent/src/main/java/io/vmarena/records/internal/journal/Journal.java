package io.vmarena.records.internal.journal;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.journal.folder.AgeClock;
import io.vmarena.records.internal.journal.folder.Commits;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Folder;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.NameLocks;
import io.vmarena.records.internal.journal.folder.Retention;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.wait.Doorbell;
import io.vmarena.records.internal.wait.Rounds;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.records.internal.wait.WaitingLines;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One opener's view of a journal: the parts that its writers and readers share, and their lifetime. */
public final class Journal {
    public final Folder folder;
    public final Index index;
    final boolean writable;
    final Reports reports;
    public final Setting setting;
    public final OpenSegments segments;
    public final Commits commits;
    final NameLocks names;
    final Retention retention;
    public final Whereabouts whereabouts;
    public final AgeClock clock;
    public final Endings endings;
    final Timeline timeline;
    final NextSegments nextSegments;
    final JournalForce forces;
    final Roller roller;
    final Janitor janitor;
    final WaitingLines roomLines = new WaitingLines();

    private final SystemFile indexFile;
    private final boolean onDisk;
    private final @Nullable Drafts drafts;
    private final Doorbell recordsBell;
    private final Doorbell roomBell;

    /** The segments of open claims. This object guards it. */
    private final Set<OwnSegment> claimed = new HashSet<>();

    /** Stored under this object's monitor before anything is unmapped. Carries no other data. */
    private volatile boolean closed;

    /** Guarded by this object. */
    private boolean unmapped;

    private final Object stepsLock = new Object();

    /** A step raises this and then loads {@link #closed}, and a close does the reverse. Changed under its lock. */
    private volatile int steps;

    /** A change to the folder. */
    interface Step {
        void run() throws IOException;
    }

    /** Without drafts it is read-only. */
    Journal(
            Folder folder,
            SystemFile indexFile,
            Index index,
            @Nullable Drafts drafts,
            Reports reports,
            Setting setting) {
        this.folder = folder;
        this.indexFile = indexFile;
        this.index = index;
        this.drafts = drafts;
        this.reports = reports;
        this.setting = setting;
        writable = drafts != null;
        recordsBell = index.newRecordsBell();
        roomBell = index.newRoomBell();
        onDisk = !indexFile.isInMemory();
        whereabouts = new Whereabouts(folder, index, indexFile);
        clock = new AgeClock(index, setting.clocks());
        segments = new OpenSegments(folder, index, writable, onDisk, setting, whereabouts);
        endings = new Endings(this);
        timeline = new Timeline(this);
        nextSegments = new NextSegments(this);
        commits = new Commits(folder, index.id);
        names = new NameLocks(indexFile);
        retention = new Retention(this);
        roller = new Roller(this);
        janitor = new Janitor(this);
        forces = new JournalForce(this);
    }

    public static Journal open(Path path, Limits chosen, boolean writable, Reports reports, Setting setting)
            throws IOException {
        chosen.checkConsistent();
        Headroom.ensureForFiles();
        Folder folder = JournalOpener.find(path, writable);
        return MappedFile.open(folder.index(), writable, file -> {
            JournalOpener opener = new JournalOpener(folder, file);
            Journal journal = writable
                    ? opener.openForWriting(chosen, reports, setting)
                    : opener.openForReading(reports, setting);
            try {
                Rounds.add(journal.janitor);
            } catch (Error noThread) {
                journal.segments.close();
                throw noThread;
            }
            return journal;
        });
    }

    boolean isClosed() {
        return closed;
    }

    void checkOpen() {
        if (closed) {
            throw closed(folder);
        }
    }

    static IllegalStateException closed(Folder folder) {
        return new IllegalStateException("'" + folder.path + "' is closed");
    }

    void checkWritable() {
        if (!writable) {
            throw new UnsupportedOperationException("The journal was opened read-only");
        }
        checkOpen();
        whereabouts.checkLastLook();
    }

    /** Runs a step that a close must not overtake: the journal's locks and mappings last until it has ended. */
    void keepingOpen(Step step) throws IOException {
        synchronized (stepsLock) {
            steps++;
        }
        try {
            checkOpen();
            whereabouts.check();
            step.run();
        } finally {
            synchronized (stepsLock) {
                steps--;
            }
        }
    }

    Drafts drafts() {
        return Objects.requireNonNull(drafts);
    }

    /** Follows the CAS that published a record, which is the fence that a ring needs. */
    void ringReaders() {
        recordsBell.ring();
    }

    Wait awaitRecords(Duration timeout) {
        return writable ? recordsBell.newWait(timeout, true) : new Wait(timeout);
    }

    /** Follows whatever may let a refused writer go on. */
    void noteRoom() {
        index.noteChange();
        roomBell.ring();
    }

    /** Makes all who wait look again. */
    void wakeAll() {
        if (writable) {
            recordsBell.ring();
            roomBell.ring();
        }
    }

    Wait awaitRoom(Duration timeout) {
        return roomBell.newWait(timeout, true);
    }

    /** Frees a name, and wakes its reader if that waits. */
    synchronized void unlockName(String key) {
        if (!closed) {
            ringReaders();
            names.unlock(key); // last, so that a call that throws can be repeated
        }
    }

    public void force() {
        checkOpen();
        forces.await(0);
    }

    /** Makes a segment's name durable. If that fails, no force vouches for the segment. */
    void syncFolder(long segment) {
        if (!onDisk) {
            return;
        }
        SystemFile directory = SystemFile.open(folder.path, false);
        try {
            directory.sync();
        } catch (OsException refusal) {
            index.raise(Index.Note.NAME_FAILED, segment);
            throw refusal;
        } finally {
            directory.close();
        }
    }

    /** By a descriptor of its own and after a change, since one that has failed stays so, and its page counts as written. */
    public void syncIndex() {
        if (onDisk) {
            index.noteChange();
            SystemFile opened = SystemFile.open(folder.index(), false);
            try {
                opened.sync();
            } finally {
                opened.close();
            }
        }
    }

    public void commitAhead(long bytes) {
        Requests.check(bytes, 1);
        checkWritable();
        try {
            nextSegments.commitAhead(bytes);
        } catch (OsException refusal) {
            throw refusal.isShortage()
                    ? new ArenaExhaustedException(
                            "'" + folder.path + "' cannot ready its next segment: " + refusal.getMessage())
                    : new UncheckedIOException(MappedFile.asIoException(folder.path, refusal));
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    public void trim() throws IOException {
        checkWritable();
        try {
            Stamp last = lastStamp();
            if (last != null) {
                endings.noteTails(last);
                retention.trim(last);
            }
        } catch (OsException refusal) {
            throw MappedFile.asIoException(folder.path, refusal);
        }
        noteRoom();
    }

    /** Returns the stamp of the newest segment, or of the next if that is parked. */
    @Nullable
    Stamp lastStamp() throws IOException {
        long newest = index.newest();
        Stamp parked = index.parked(newest + 1);
        return parked != null ? parked : segments.stampOf(newest);
    }

    /** Tells whether a reader could resume at a cursor. */
    public boolean fits(JournalCursor cursor) throws IOException {
        try {
            JournalReader.at(this, cursor).letGo();
            return true;
        } catch (IllegalArgumentException misfit) {
            return false;
        } catch (UncheckedIOException couldNotLook) {
            throw Objects.requireNonNull(couldNotLook.getCause());
        }
    }

    /** As {@link OpenSegments#hold}, for the calls that declare no exception. */
    @Nullable
    Hold hold(long number) {
        try {
            return segments.hold(number);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    @Nullable
    Stamp stampFrom(long number) {
        try {
            return segments.stampFrom(number);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** For a cursor in a deleted segment, and the stamp of the oldest that is kept. */
    boolean isOvertaken(JournalCursor cursor, @Nullable Stamp kept) {
        try {
            return kept == null || endings.followsUnread(kept, cursor);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    boolean isFromAnotherHistory(JournalCursor start) {
        try {
            return endings.isFromAnotherHistory(start);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    JournalCursor startOfOldest() {
        checkOpen();
        return startOf(index.oldest());
    }

    JournalCursor startOf(long number) {
        Stamp stamp = stampFrom(number);
        long lineage = endings.lineageBefore(number, stamp);
        return new JournalCursor(index.id, number, stamp == null ? 0 : stamp.recordsBefore(), lineage, null);
    }

    JournalCursor end() {
        checkOpen();
        while (true) {
            long newest = index.newest();
            Hold hold = hold(newest);
            try {
                if (hold != null) {
                    return JournalCursor.within(hold.segment.stamp, hold.segment.end.cursor());
                }
                if (index.newest() == newest) {
                    return startOf(newest + 1);
                }
            } finally {
                segments.release(hold);
            }
        }
    }

    /** Returns about how many bytes the records take that are kept from this segment on. */
    long recordBytesFrom(long number) {
        Stamp first = stampFrom(Math.max(number, index.oldest()));
        for (long last = index.newest(); first != null && last >= first.number(); last--) {
            Hold hold = hold(last);
            try {
                if (hold != null) {
                    return hold.segment.stamp.recordsBefore() - first.recordsBefore() + hold.segment.log.recordBytes();
                }
            } finally {
                segments.release(hold);
            }
        }
        return 0;
    }

    /** Makes a claim's own segment end with the journal, like any other payload. */
    synchronized void closeWithJournal(OwnSegment own) {
        if (closed) {
            own.close();
            checkOpen();
        }
        claimed.add(own);
    }

    void closeNow(OwnSegment own) {
        own.close();
        synchronized (this) {
            claimed.remove(own);
        }
    }

    public synchronized void close() {
        if (unmapped) {
            return;
        }
        janitor.stop();
        closed = true;
        int round = 0;
        while (steps > 0) {
            round = Backoff.idleUninterruptibly(round);
        }
        nextSegments.clearUp();
        segments.close();
        List.copyOf(claimed).forEach(this::closeNow);
        if (!writable) {
            indexFile.close();
        } else {
            WriterLocks locks = new WriterLocks(indexFile);
            locks.leave(); // not every system can make a shared lock exclusive
            if (locks.tryBeginSetUp()) {
                clock.noteIdle();
            }
            recordsBell.closeWith(() -> roomBell.closeWith(indexFile::close));
        }
        unmapped = true;
    }

    public String describe(String type) {
        String state;
        try {
            state = "segments=" + index.oldest() + ".." + index.newest() + ", " + index.limits();
        } catch (IllegalStateException closedMeanwhile) {
            state = "closed";
        }
        return type + "[folder=" + folder.path + ", " + state + "]";
    }
}
