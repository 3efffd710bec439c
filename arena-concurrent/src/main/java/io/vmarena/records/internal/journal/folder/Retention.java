package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.journal.Journal;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Decides which segments go, and deletes them. One CAS on the index decides; the files follow, by whichever process
 * comes next if this one dies.
 */
public final class Retention {
    private final Journal journal;
    private final Index index;

    /**
     * What the limits ask for.
     *
     * @param seen the index's word from before the readers were looked at
     * @param oldest the first segment to keep
     * @param blocker a reader that keeps the journal above its size limit
     */
    public record Plan(long seen, long oldest, Commits.@Nullable Commit blocker) {}

    public Retention(Journal journal) {
        this.journal = journal;
        index = journal.index;
    }

    /** Plans for a journal that ends with this segment, which need not exist yet. */
    public Plan plan(Stamp last) throws IOException {
        long seen = index.oldestWord();
        long oldest = index.oldestIn(seen);
        Limits limits = index.limits();
        if (limits.maxSize() == Limits.NONE && limits.maxAgeMillis() == Limits.NONE) {
            return new Plan(seen, oldest, null);
        }
        long now = journal.setting.clocks().wall().getAsLong();
        List<Commits.Commit> readers = limits.dropsUnread() ? List.of() : null;
        for (Stamp first = stampFrom(oldest, last); first.number() < last.number(); ) {
            boolean tooLarge = last.sizeBefore() + last.capacity() - first.sizeBefore() > limits.maxSize();
            Stamp second = stampFrom(first.number() + 1, last);
            if (!tooLarge && now - second.begun() <= limits.maxAgeMillis()) {
                break;
            }
            readers = readers != null ? readers : journal.commits.all();
            for (Commits.Commit reader : readers) {
                if (reader.cursor() == null || second.followsUnread(reader.cursor())) {
                    return new Plan(seen, oldest, tooLarge ? reader : null);
                }
            }
            oldest = second.number();
            first = second;
        }
        return new Plan(seen, oldest, null);
    }

    private Stamp stampFrom(long number, Stamp last) throws IOException {
        Stamp stamp = number < last.number() ? journal.segments.stampFrom(number) : null;
        return stamp != null && stamp.number() < last.number() ? stamp : last;
    }

    /** Deletes what the limits ask for and the readers allow, but never the newest segment. */
    public void apply(Stamp last) throws IOException {
        while (true) {
            Plan plan = plan(last);
            long oldest = Math.min(plan.oldest(), index.newest());
            if (oldest <= index.oldestIn(plan.seen())) {
                break;
            }
            if (index.tryRaiseOldest(plan.seen(), oldest)) {
                break;
            }
        }
        sweep();
    }

    /** Deletes the files below the oldest segment. One that the system refuses is tried again next time. */
    private void sweep() {
        long oldest = index.oldest();
        long swept = Math.max(1, index.read(Index.Note.SWEPT));
        if (swept < oldest) {
            journal.syncIndex(); // or a power loss would make them look like a gap
            journal.segments.tidy(false);
            boolean allGone = true;
            for (long number = swept; number < oldest; number++) {
                allGone &= tryDelete(number);
                if (allGone) {
                    index.raise(Index.Note.SWEPT, number + 1);
                }
            }
        }
    }

    private boolean tryDelete(long number) {
        try {
            if (journal.folder.stampOf(index.id, number) != null) {
                SystemFile.delete(journal.folder.segment(number));
            }
            return true;
        } catch (IOException | OsException refused) {
            return false;
        }
    }

    /** A power loss may have kept the note of a sweep and undone its deletions. For a writer that is alone. */
    public void rewindSweep() throws IOException {
        long swept = index.oldest();
        while (swept > 1 && journal.folder.stampOf(index.id, swept - 1) != null) {
            swept--;
        }
        long noted = index.read(Index.Note.SWEPT);
        index.set(Index.Note.SWEPT, noted == 0 ? swept : Math.min(noted, swept));
    }
}
