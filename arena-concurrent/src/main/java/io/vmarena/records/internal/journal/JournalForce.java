package io.vmarena.records.internal.journal;

import io.vmarena.os.OsException;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.file.GroupSync;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.journal.folder.Index;
import java.io.UncheckedIOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Forces the segments that earlier forces, by any process, have not finished. Concurrent callers share one round. */
final class JournalForce {
    private final Journal journal;
    private final GroupSync syncs = new GroupSync(this::forceSegments);

    /** Stands in for the index's note where that cannot be written. Used only within {@link #syncs}. */
    private long forced;

    /** The system reports lost pages once, and the file that had them may be closed by now. Carries no other data. */
    private volatile @Nullable OsException failure;

    JournalForce(Journal journal) {
        this.journal = journal;
    }

    void await() {
        syncs.await();
        OsException lost = failure;
        if (lost != null) {
            throw new UncheckedIOException(MappedFile.asIoException(journal.folder.path, lost));
        }
    }

    /** Runs a sync of the folder or the index, whose failure each later force reports too. */
    void remembering(Runnable sync) {
        try {
            sync.run();
        } catch (OsException refusal) {
            failure = refusal;
            throw refusal;
        }
    }

    private void forceSegments() {
        Headroom.ensureForFiles();
        Index index = journal.index;
        long newest = index.newest();
        long number = Math.max(forced, index.read(Index.Note.FORCED));
        while ((number = Math.max(number, index.oldest())) <= newest) {
            force(number++);
        }
        if (failure == null) {
            forced = newest;
            if (journal.writable) {
                index.raise(Index.Note.FORCED, newest);
            }
        }
    }

    private void force(long number) {
        Hold hold = journal.hold(number);
        try {
            if (hold != null) {
                hold.segment.log.force();
            }
        } catch (UncheckedIOException refused) {
            if (Objects.requireNonNull(refused.getCause()).getCause() instanceof OsException device) {
                failure = device;
            } else if (number >= journal.index.newest()) {
                throw refused; // an older one that was deleted is past saving, and readers report the gap
            }
        } finally {
            journal.segments.release(hold);
        }
    }
}
