package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.journal.Journal;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Decides which segments go, and deletes them. One CAS on the index decides; the files follow, by whichever process
 * comes next if this one dies.
 */
public final class Retention {
    private final Journal journal;
    private final Index index;
    public final ReaderPlaces readers;

    /** Why the last sweep has left a file, or null. It carries no other data. */
    private volatile @Nullable IOException refusal;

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
        readers = new ReaderPlaces(journal);
    }

    /** Plans for a journal that ends with this segment, which need not exist yet. */
    public Plan plan(Stamp last) throws IOException {
        return plan(last, false);
    }

    private Plan plan(Stamp last, boolean trimming) throws IOException {
        long seen = index.oldestWord();
        long oldest = index.oldestIn(seen);
        Limits limits = index.limits();
        if (trimming ? !readers.reload() : limits.maxSize() == Limits.NONE && limits.maxAgeMillis() == Limits.NONE) {
            return new Plan(seen, oldest, null);
        }
        Commits.Commit blocker = null;
        for (Stamp first = stampFrom(oldest, last); first.number() < last.number(); ) {
            boolean tooLarge = last.sizeBefore() + last.capacity() - first.sizeBefore() > limits.maxSize();
            Stamp second = stampFrom(first.number() + 1, last);
            if (!trimming && !tooLarge && !journal.clock.isOlder(second, limits.maxAgeMillis())) {
                break;
            }
            Commits.Commit reader = limits.dropsUnread() && !trimming ? null : readers.anyBefore(second);
            if (reader != null) {
                blocker = tooLarge ? reader : null;
                break;
            }

            oldest = second.number();
            first = second;
        }
        // Readers may have been removed meanwhile, and a trim needs one that is still there.
        if (trimming
                && oldest > index.oldestIn(seen)
                && (!readers.reload() || readers.anyBefore(stampFrom(oldest, last)) != null)) {
            oldest = index.oldestIn(seen);
        }
        return new Plan(seen, oldest, blocker);
    }

    private Stamp stampFrom(long number, Stamp last) throws IOException {
        Stamp stamp = number < last.number() ? journal.segments.stampFrom(number) : null;
        return stamp != null && stamp.number() < last.number() ? stamp : last;
    }

    /** Deletes what the limits ask for and the readers allow. */
    public void apply(Stamp last) throws IOException {
        apply(last, false);
    }

    /** Deletes what all named readers have committed, if there is any. */
    public void trim(Stamp last) throws IOException {
        apply(last, true);
        checkSwept();
    }

    /** The newest segment goes only if the next one's stamp is parked, which then stands in for it. */
    private void apply(Stamp last, boolean trimming) throws IOException {
        while (true) {
            Plan plan = plan(last, trimming);
            long newest = index.newest();
            long oldest = Math.min(plan.oldest(), index.parked(newest + 1) != null ? newest + 1 : newest);
            if (oldest <= index.oldestIn(plan.seen())) {
                break;
            }
            journal.whereabouts.check(); // or the readers that were listed may be those of another folder
            if (index.tryRaiseOldest(plan.seen(), oldest)) {
                break;
            }
        }
        sweep();
    }

    /** Throws if the last sweep has left a file that should be gone. */
    public void checkSwept() throws IOException {
        IOException last = refusal;
        if (last != null) {
            throw last;
        }
    }

    /** Deletes the files below the oldest segment. One that the system refuses is tried again next time. */
    private void sweep() throws IOException {
        long oldest = index.oldest();
        long swept = Math.max(1, index.read(Index.Note.SWEPT));
        IOException first = null;
        if (swept < oldest) {
            journal.whereabouts.check();
            journal.syncIndex(); // or a power loss would make them look like a gap
            journal.segments.tidy(false);
            for (long number = swept; number < oldest; number++) {
                IOException refused = tryDelete(number);
                first = first != null ? first : refused;
                if (first == null) {
                    index.raise(Index.Note.SWEPT, number + 1);
                }
            }
        }
        refusal = first;
    }

    private @Nullable IOException tryDelete(long number) {
        try {
            if (journal.folder.stampOf(index.id, number) != null) {
                SystemFile.delete(journal.folder.segment(number));
            }
            return null;
        } catch (IOException refused) {
            return refused;
        } catch (OsException refused) {
            return MappedFile.asIoException(journal.folder.segment(number), refused);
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
