package io.vmarena.records.internal.journal;

import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Moment;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.SegmentLog;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Readies the next segment for a thread that has time, and clears up behind the roll that takes it. */
final class NextSegments {
    /** It is readied for the last quarter of a segment at least, as making room for it may take a while. */
    private static final int LEAD_PER_CAPACITY = 4;

    private final Journal journal;

    /** The roll that swaps this out owns it. Only a caller with this object's monitor puts one in. */
    private final AtomicReference<@Nullable ReadySegment> ready = new AtomicReference<>();

    /** The last one that was made, until its draft is gone. Guarded by this object. */
    private @Nullable ReadySegment made;

    /** Stored by the roll that took {@link #made} once it is done with it, and pairs with the load in {@link #clearUp}. */
    private volatile @Nullable Boolean adopted;

    NextSegments(Journal journal) {
        this.journal = journal;
    }

    synchronized void commitAhead(long bytes) throws IOException {
        journal.checkOpen();
        if (clearUp()) {
            journal.roller.cleanUp();
        }
        Hold hold = journal.segments.hold(journal.index.newest());
        if (hold == null) {
            return;
        }
        Stamp newest = hold.segment.stamp;
        long room;
        try {
            SegmentLog log = hold.segment.log;
            log.commitAhead(bytes);
            room = log.isSealBegun() ? 0 : newest.capacity() - log.top();
        } finally {
            journal.segments.release(hold);
        }
        boolean mayReady = made == null && bytes > 0 && SystemFile.canDeleteOneLinkWhileOpen();
        if (mayReady && room < Math.max(bytes, newest.capacity() / LEAD_PER_CAPACITY)) {
            makeAfter(newest);
        }
        if (made != null && bytes > room) {
            try {
                made.log().commitAhead(bytes - room);
            } catch (IllegalStateException unmapped) {
                journal.checkOpen(); // otherwise the writers have used it and gone on meanwhile
            }
        }
    }

    /** It counts at its full size from now on, so its roll has nothing to delete. */
    private void makeAfter(Stamp newest) throws IOException {
        long next = newest.number() + 1;
        long capacity = journal.index.limits().sizeOfNextSegment();
        Moment now = journal.clock.now();
        Stamp planned = newest.afterUnknown(next, capacity, now, 0);
        if (journal.retention.plan(planned).blocker() == null) {
            journal.retention.apply(planned);
            journal.whereabouts.check();
            adopted = null;
            made = ReadySegment.of(
                    journal, newest.afterUnknown(next, capacity, new Moment(now.wall(), Moment.UNTIMED), 0));
            ready.set(made);
        }
    }

    /** Returns the segment if it is the one that a roll needs, which must then call {@link #afterRoll}. */
    @Nullable
    ReadySegment take(long number, long capacity) {
        ReadySegment seen = ready.get();
        return seen != null && seen.isFor(number, capacity) && ready.compareAndSet(seen, null) ? seen : null;
    }

    void afterRoll(boolean wasAdopted) {
        adopted = wasAdopted;
        if (journal.isClosed()) {
            clearUp(); // the close may have come while the roll had it
        }
    }

    /** Lets go of a draft that has had its roll, or that none will take. Returns true if the journal has adopted it. */
    synchronized boolean clearUp() {
        ReadySegment last = made;
        if (last == null) {
            return false;
        }
        boolean needed = !journal.isClosed()
                && last.isFor(journal.index.newest() + 1, journal.index.limits().sizeOfNextSegment());
        if (!needed && ready.compareAndSet(last, null)) {
            adopted = false;
        }
        Boolean outcome = adopted;
        if (outcome == null) {
            return false;
        }
        if (!outcome) {
            last.log().settleAndClose();
        }
        Drafts.discard(last.draft());
        made = null;
        return outcome;
    }
}
