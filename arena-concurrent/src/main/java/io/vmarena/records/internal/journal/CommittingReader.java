package io.vmarena.records.internal.journal;

import io.vmarena.os.OsException;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.NamedReader;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.journal.folder.Commits;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A reader that holds a name, and stores its place under it. */
public final class CommittingReader extends JournalReader implements NamedReader {
    private final String name;
    private final String key;

    /** Carries no other data. */
    private volatile boolean closed;

    // This object guards these, and keeps the name from being given up during a commit.
    private boolean unlocked;
    private long commits;
    private @Nullable JournalCursor stored;

    /** Whether this reader has put that cursor on the disk. */
    private boolean committed;

    /** Whether the next commit may need segments that the last one did not. */
    private boolean moved;

    private CommittingReader(Journal journal, String name, String key) {
        super(journal, journal.startOfOldest());
        this.name = name;
        this.key = key;
    }

    public static NamedReader open(Journal journal, String name) throws IOException {
        String key = lock(journal, name);
        try {
            CommittingReader reader = new CommittingReader(journal, name, key);
            Commits.Commit last = journal.commits.last(key);
            if (last == null) {
                reader.register();
            } else {
                reader.resumeAt(last);
            }
            return reader;
        } catch (IOException | RuntimeException | Error failure) {
            journal.unlockName(key);
            throw failure;
        }
    }

    public static void remove(Journal journal, String name) throws IOException {
        String key = lock(journal, name);
        try {
            journal.keepingOpen(() -> journal.commits.remove(key));
        } catch (OsException refusal) {
            throw MappedFile.asIoException(journal.folder.readers(), refusal);
        } finally {
            journal.unlockName(key);
        }
        journal.noteRoom();
    }

    private static String lock(Journal journal, String name) {
        Headroom.ensureForLinking(); // the JDK loads its digests, and after an overflow further ones
        String key = Commits.keyOf(name);
        journal.checkWritable();
        if (!journal.names.tryLock(key)) {
            throw new IllegalStateException("The reader '" + name + "' of '" + journal.folder.path
                    + "' is open, in this process or another; a name has one reader at a time");
        }
        return key;
    }

    /**
     * Stores the start of the oldest segment in both files, so that a commit on a full disk needs no new one, and again if
     * a deletion came before it had been seen.
     */
    private void register() throws IOException {
        commits = -1;
        do {
            resume(journal.startOfOldest());
            moved = true;
            store(place());
        } while (commits < 1 || place().segment() < journal.index.oldest());
    }

    private void resumeAt(Commits.Commit last) throws IOException {
        if (last.cursor() == null) {
            throw unusable("its files " + last.name() + " are damaged");
        }
        try {
            resume(last.cursor());
        } catch (IllegalArgumentException misfit) {
            throw unusable(String.valueOf(misfit.getMessage()));
        }
        commits = last.count();
        stored = last.cursor();
    }

    private IOException unusable(String problem) {
        return new FileSystemException(
                journal.folder.path.toString(),
                null,
                "the reader '" + name + "' cannot resume (" + problem + "); remove it to start at the oldest record");
    }

    @Override
    public synchronized void commit() throws IOException {
        checkOpen();
        JournalCursor place = place();
        if (!committed || !place.equals(stored)) {
            try {
                journal.forces.await(place.segment()); // what lies before was read, and may go
            } catch (UncheckedIOException failure) {
                throw Objects.requireNonNull(failure.getCause());
            }
            store(place);
            journal.noteRoom();
        }
    }

    private void store(JournalCursor place) throws IOException {
        committed = false;
        try {
            journal.keepingOpen(() -> write(place));
        } catch (OsException refusal) {
            throw MappedFile.asIoException(journal.folder.readers(), refusal);
        }
        committed = true;
    }

    private void write(JournalCursor place) throws IOException {
        Commits.Commit commit = new Commits.Commit(key, name, commits + 1, place);
        boolean moving = moved;
        if (moving) {
            journal.index.beginMove();
        }
        try {
            journal.commits.store(commit, Objects.requireNonNullElse(stored, place), journal.drafts());
            commits++;
            stored = place;
            journal.retention.readers.note(commit);
            moved = false;
        } finally {
            if (moving) {
                journal.index.endMove();
            }
        }
    }

    @Override
    public void moveTo(byte[] cursor) {
        resume(JournalCursor.parse(cursor));
        moved = true;
    }

    @Override
    void checkOpen() {
        if (closed) {
            throw new IllegalStateException("The reader '" + name + "' is closed");
        }
        super.checkOpen();
    }

    @Override
    public synchronized void close() {
        closed = true;
        if (!unlocked) {
            letGo();
            journal.unlockName(key);
            unlocked = true;
        }
    }

    @Override
    public String toString() {
        return journal.describe("NamedReader '" + name + "' of RecordJournal");
    }
}
