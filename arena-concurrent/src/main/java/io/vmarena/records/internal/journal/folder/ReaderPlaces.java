package io.vmarena.records.internal.journal.folder;

import io.vmarena.records.internal.journal.Journal;
import io.vmarena.records.internal.journal.JournalCursor;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Where the named readers stood when they were last looked at. They only go forward unless the index says otherwise, so
 * only one that seems to hold a deletion back has its files read again. This object guards all of its fields.
 */
public final class ReaderPlaces {
    private final Journal journal;
    private final Map<String, Commits.Commit> byKey = new HashMap<>();

    /** The index's version of the readers from before they were listed, or negative. */
    private long version = -1;

    public ReaderPlaces(Journal journal) {
        this.journal = journal;
    }

    /** Lists the readers again, and tells whether there is any. */
    synchronized boolean reload() throws IOException {
        long current = journal.index.readersVersion();
        version = -1;
        byKey.clear();
        for (Commits.Commit commit : journal.commits.all()) {
            byKey.put(commit.key(), checked(commit));
        }
        version = current;
        return !byKey.isEmpty();
    }

    /** A reader from another history has read none of this one, wherever its cursor points. */
    private Commits.Commit checked(Commits.Commit commit) throws IOException {
        JournalCursor cursor = commit.cursor();
        return cursor == null || journal.fits(cursor) ? commit : commit.withCursor(null);
    }

    /** Learns of a commit that this process has stored, while it still holds that name. */
    public synchronized void note(Commits.Commit commit) {
        byKey.replace(commit.key(), commit);
    }

    /** Returns a reader that has yet to commit something that lies before a segment, or null. */
    synchronized Commits.@Nullable Commit anyBefore(Stamp stamp) throws IOException {
        if (version < 0 || version != journal.index.readersVersion()) {
            reload();
        }
        for (Commits.Commit known : List.copyOf(byKey.values())) {
            if (isBefore(known, stamp)) {
                Commits.Commit last = journal.commits.last(known.key());
                Commits.Commit current = last == null ? null : checked(last);
                byKey.compute(known.key(), (key, old) -> current);
                if (current != null && isBefore(current, stamp)) {
                    return current;
                }
            }
        }
        return null;
    }

    private boolean isBefore(Commits.Commit reader, Stamp stamp) throws IOException {
        JournalCursor cursor = reader.cursor();
        return cursor == null || journal.endings.followsUnread(stamp, cursor);
    }
}
