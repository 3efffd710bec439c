package io.vmarena.records.internal.journal;

import io.vmarena.os.OsException;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.file.GroupSync;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.log.FileLogSupply;
import io.vmarena.records.internal.log.SegmentLog;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Forces the segments that earlier forces, by any process, have not finished. Concurrent callers share one round. A
 * segment that could not be saved fails each force for as long as the journal keeps it.
 */
final class JournalForce {
    /** No more sealed segments than this stay unforced, so that a first force does not take longer and longer. */
    private static final int MOST_UNFORCED = 32;

    /** A roll adds one, so this catches up. */
    private static final int FORCED_AT_ONCE = 2;

    private final Journal journal;
    private final Index index;
    private final GroupSync syncs = new GroupSync(this::forceAll);

    /** This opener has forced the segments below. It only saves work, and carries no data. */
    private final AtomicLong forcedBelow = new AtomicLong();

    /** The last segment that was not saved. The system reports lost pages once, so this is kept. Guarded by this object. */
    private @Nullable Loss loss;

    private record Loss(long segment, IOException cause) {}

    JournalForce(Journal journal) {
        this.journal = journal;
        index = journal.index;
    }

    /** Returns once all that was published is on the disk, and throws if something from this segment on is not. */
    void await(long from) {
        syncs.await();
        try {
            journal.whereabouts.check();
            Loss kept = keptLoss();
            if (kept != null && kept.segment >= from) {
                throw kept.cause;
            }
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    synchronized void noteLoss(long segment, IOException cause) {
        if (loss == null || loss.segment < segment) {
            loss = new Loss(segment, cause);
        }
    }

    private synchronized @Nullable Loss keptLoss() throws IOException {
        long unnamed = index.read(Index.Note.NAME_FAILED);
        if (unnamed >= index.oldest() && journal.folder.stampOf(index.id, unnamed) != null) {
            noteLoss(unnamed, problemOf(unnamed, "the device has failed to write its name"));
        }
        return loss != null && loss.segment >= index.oldest() ? loss : null;
    }

    /** Notes that a segment was deleted from outside while writers could use it, and tells whether it was. */
    boolean noteIfDeleted(Segment segment) throws IOException {
        boolean deleted = segment.log.isDeleted();
        if (deleted) {
            journal.whereabouts.check(); // a folder that was moved may come back
            noteLoss(segment.number(), problemOf(segment.number(), FileLogSupply.DELETED));
        }
        return deleted;
    }

    private IOException problemOf(long segment, String problem) {
        return new FileSystemException(journal.folder.segment(segment).toString(), null, problem);
    }

    private void forceAll() {
        try {
            long newest = index.newest();
            forceUpTo(newest, newest);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    void keepUp() throws IOException {
        long first = firstUnforced();
        long newest = index.newest();
        if (first + MOST_UNFORCED < newest) {
            forceUpTo(first + FORCED_AT_ONCE - 1, newest);
        }
    }

    private long firstUnforced() {
        return Math.max(Math.max(forcedBelow.get(), index.read(Index.Note.FORCED)), index.oldest());
    }

    private void forceUpTo(long last, long newest) throws IOException {
        Headroom.ensureForFiles();
        long lastFound = 0;
        for (long number = firstUnforced(); number <= last; number = Math.max(number + 1, index.oldest())) {
            lastFound = force(number) ? number : lastFound;
        }
        forcedBelow.accumulateAndGet(Math.min(last + 1, newest), Math::max);
        // The note stays before a loss, so that each later opener meets that too.
        if (journal.writable && keptLoss() == null) {
            index.raise(Index.Note.FORCED, lastFound);
        }
    }

    /** Returns false if it is missing, which readers report. */
    private boolean force(long number) throws IOException {
        Hold hold = journal.segments.hold(number);
        if (hold == null) {
            return false;
        }
        SegmentLog log = hold.segment.log;
        try {
            log.force();
        } catch (UncheckedIOException refused) {
            IOException cause = Objects.requireNonNull(refused.getCause());
            journal.whereabouts.lookAt(hold.segment);
            journal.whereabouts.check();
            if (log.isDeleted() || number < index.oldest()) {
                if (number >= index.newest()) {
                    noteIfDeleted(hold.segment);
                }
            } else if (log.hasFailedSync() || cause.getCause() instanceof OsException) {
                noteLoss(number, cause);
            } else {
                throw cause;
            }
        } finally {
            journal.segments.release(hold);
        }
        return true;
    }
}
