package io.vmarena.records.internal.journal;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.records.internal.journal.folder.Commits;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.recovery.LogEnding;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Ends the newest segment and begins the next. It takes no lock, and any process can repeat or finish each step:
 *
 * <ol>
 *   <li>seal the newest segment;
 *   <li>write the next one as a draft, and link it to its name, which only one process can;
 *   <li>make that name durable, and raise the index's newest.
 * </ol>
 */
final class Roller {
    /** How long a thread leaves a roll to another of this process before it does the same work beside it. */
    private static final long PATIENCE_NANOS = 50_000_000;

    private final Journal journal;
    private final Index index;
    private final OpenSegments segments;

    /** The segment that a thread is rolling from, or a negative number. Only saves work, and carries no data. */
    private final AtomicLong rolling = new AtomicLong(-1);

    /** Spares refused writers the reading of files until something has changed. Carries only its own final fields. */
    private volatile @Nullable Refusal lastRefusal;

    /** A reader keeps a segment of this capacity from following that one. */
    record Refusal(long from, long capacity, long changes, Commits.Commit blocker) {}

    Roller(Journal journal) {
        this.journal = journal;
        index = journal.index;
        segments = journal.segments;
    }

    /** Begins an empty segment after this one, unless another process has. Returns null unless the limit forbids it. */
    @Nullable
    Refusal roll(long from) throws IOException {
        return roll(from, journal.setting.clocks().wall());
    }

    /** The clock is read after the seal, and gives the time from which the sealed segment ages. */
    @Nullable
    Refusal roll(long from, LongSupplier clock) throws IOException {
        long capacity = index.limits().sizeOfNextSegment();
        Refusal refusal = knownRefusal(from, capacity);
        if (refusal != null) {
            return refusal;
        }
        awaitOtherThread(from);
        try {
            refusal = refusal(from, capacity);
            Stamp next = refusal == null ? seal(from, capacity, clock) : null;
            if (next != null) {
                Path name = journal.folder.segment(next.number());
                if (!Files.exists(name) && journal.drafts().tryCreate(name, SegmentLog.newHeader(next.toBytes()))) {
                    if (next.number() < index.oldest()) {
                        Drafts.discard(name); // this thread stalled, and the true one has come and gone
                    }
                }
                announce(next.number());
            }
        } finally {
            rolling.compareAndSet(from, -1);
        }
        if (refusal == null) {
            cleanUp();
        }
        return refusal;
    }

    private void awaitOtherThread(long from) {
        long start = System.nanoTime();
        int round = 0;
        while (rolling.get() == from || rolling.getAndSet(from) == from) {
            if (System.nanoTime() - start > PATIENCE_NANOS) {
                return;
            }
            round = Backoff.idleUninterruptibly(round);
        }
    }

    /** Makes a segment that holds one record the newest, which publishes it. Returns null unless the limit forbids it. */
    @Nullable
    Refusal install(OwnSegment own, boolean aboveLimit) throws IOException {
        while (!own.published) {
            long from = index.newest();
            Refusal refusal = aboveLimit ? null : refusal(from, own.capacity);
            if (refusal != null) {
                return refusal;
            }
            Stamp next = seal(from, own.capacity, journal.setting.clocks().wall());
            if (next != null) {
                journal.keepingOpen(() -> link(own, next));
                if (!own.published) {
                    announce(next.number());
                }
            }
        }
        return null;
    }

    /** The link publishes the record, so no failure may get out after it. The next roll or the janitor cleans up. */
    private void link(OwnSegment own, Stamp stamp) throws IOException {
        long number = stamp.number();
        Path name = journal.folder.segment(number);
        own.published = own.tryLink(stamp, name);
        if (own.published) {
            try {
                // No segment gets a successor unsealed, so otherwise the name was free because it had been deleted.
                if (index.newest() <= number || own.wasSealed()) {
                    announce(number);
                    cleanUp();
                } else {
                    own.published = false;
                    Drafts.discard(name);
                }
            } catch (IOException | RuntimeException | VirtualMachineError leftToOthers) {
                // Polls and forces must find the record. A force syncs its name, or reports that a sync has failed.
                index.raiseNewest(number);
            }
        }
    }

    private @Nullable Refusal knownRefusal(long from, long capacity) {
        Refusal known = lastRefusal;
        return known != null && known.from == from && known.capacity <= capacity && known.changes == index.changes()
                ? known
                : null;
    }

    /** A reader may have died between its commit and its note of the change. */
    void forgetRefusal() {
        lastRefusal = null;
    }

    /** Tells, before anything is sealed or deleted, whether a segment of this capacity may follow. */
    @Nullable
    Refusal refusal(long from, long capacity) throws IOException {
        Limits limits = index.limits();
        Refusal known = knownRefusal(from, capacity);
        if (known != null || limits.maxSize() == Limits.NONE || limits.dropsUnread()) {
            return known;
        }
        long changes = index.changes();
        Stamp next = stampAfter(from, capacity, false, journal.setting.clocks().wall());
        Commits.Commit blocker =
                next == null ? null : journal.retention.plan(next).blocker();
        if (blocker == null || index.newest() != from || Files.exists(journal.folder.segment(from + 1))) {
            return null;
        }
        Refusal refusal = new Refusal(from, capacity, changes, blocker);
        lastRefusal = refusal;
        return refusal;
    }

    /** Seals a segment and makes room after it. Returns the next one's stamp, or null if that has begun already. */
    private @Nullable Stamp seal(long from, long capacity, LongSupplier clock) throws IOException {
        Stamp next = stampAfter(from, capacity, true, clock);
        if (next != null) {
            journal.retention.apply(next);
        }
        return next;
    }

    private @Nullable Stamp stampAfter(long from, long capacity, boolean sealing, LongSupplier clock)
            throws IOException {
        Hold hold = index.newest() == from ? segments.hold(from) : null;
        try {
            if (index.newest() != from) {
                return null;
            }
            if (hold == null) {
                return stampAfterMissing(from, capacity, clock.getAsLong());
            }
            SegmentLog log = hold.segment.log;
            if (sealing) {
                log.beginSeal();
            }
            LogEnding ending = sealing ? log.seal() : log.ending();
            return hold.segment.stamp.next(
                    from + 1, capacity, clock.getAsLong(), log.fileSize(), log.recordBytes(), ending);
        } finally {
            segments.release(hold);
        }
    }

    /** Goes on from the last segment that is there, as if that had been full. */
    private Stamp stampAfterMissing(long from, long capacity, long now) throws IOException {
        Stamp last = null;
        for (long number = from; last == null && number >= index.oldest(); number--) {
            last = segments.stampOf(number);
        }
        last = last != null ? last : Stamp.origin(index.id);
        return last.next(
                from + 1,
                capacity,
                now,
                last.capacity(),
                last.capacity(),
                from == 0 ? LogEnding.EMPTY : LogEnding.UNKNOWN);
    }

    private void announce(long number) throws IOException {
        if (index.newest() < number) {
            journal.syncFolder();
            index.raiseNewest(number);
        }
        journal.ringReaders();
        segments.release(segments.hold(number)); // mapped once, for all threads that wait
    }

    /** Finishes a roll whose process died after the link. */
    void finishRoll(Segment newest) throws IOException {
        if (newest.log.isSealed() && journal.folder.stampOf(index.id, newest.number() + 1) != null) {
            announce(newest.number() + 1);
        }
    }

    /** Deletes what is due, and what dead processes have left. */
    void cleanUp() throws IOException {
        Stamp newest = segments.stampOf(index.newest());
        if (newest != null) {
            journal.retention.apply(newest);
        }
        journal.drafts().sweep();
        segments.tidy(false);
    }
}
