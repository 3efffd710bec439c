package io.vmarena.records.internal.journal;

import io.vmarena.concurrent.internal.SlowWork;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.journal.folder.Commits;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Folder;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.Moment;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.Lineage;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.recovery.LogEnding;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Ends the newest segment and begins the next. One thread of each process does so while the others sleep. Processes take
 * no lock, and any can repeat or finish each step:
 *
 * <ol>
 *   <li>seal the newest segment;
 *   <li>write the next one as a draft, and link it to its name, which only one process can;
 *   <li>make that name durable, and raise the index's newest.
 * </ol>
 */
final class Roller {
    private final Journal journal;
    private final Index index;
    private final OpenSegments segments;
    private final SlowWork rolling = new SlowWork();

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
        return roll(from, null);
    }

    /** The sealed segment ages from {@code idleSince} if that is given, and otherwise from its seal. */
    @Nullable
    Refusal roll(long from, @Nullable Moment idleSince) throws IOException {
        long capacity = index.limits().sizeOfNextSegment();
        do {
            Refusal known = knownRefusal(from, capacity);
            if (known != null || index.newest() != from) {
                return known;
            }
        } while (!rolling.beginOrSleep());
        try {
            Refusal refusal = refusal(from, capacity);
            if (refusal != null || !beginNext(from, capacity, idleSince)) {
                return refusal;
            }
        } finally {
            rolling.lock.held = false;
            rolling.wakeAll();
        }
        cleanUp();
        return null;
    }

    /** Returns whether cleaning up is left to this thread. */
    private boolean beginNext(long from, long capacity, @Nullable Moment idleSince) throws IOException {
        Stamp next = stampAfter(from, capacity, true, idleSince);
        if (next == null) {
            return false;
        }
        ReadySegment ready = journal.nextSegments.take(next.number(), capacity);
        if (ready != null && tryAdopt(ready, next)) {
            return false;
        }
        journal.retention.apply(next);
        Path name = journal.folder.segment(next.number());
        try {
            if (Folder.find(name) == null
                    && journal.drafts().tryCreate(name, SegmentLog.newHeader(next.toBytes()))
                    && next.number() < index.oldest()) {
                Drafts.discard(name); // this thread stalled, and the true one has come and gone
            }
        } catch (IOException | OsException perhapsNoRoom) {
            if (index.parked(next.number()) == null) {
                index.park(next); // so that the sealed segment can age and go without a successor
            }
            throw perhapsNoRoom;
        }
        announce(next.number());
        return true;
    }

    /** Waits for no device: the next force makes the exact stamp and the name durable. */
    private boolean tryAdopt(ReadySegment ready, Stamp next) throws IOException {
        boolean adopted = false;
        try {
            Path name = journal.folder.segment(next.number());
            ready.log().restamp(next.toBytes());
            if (Drafts.tryLink(ready.draft(), name)) {
                if (next.number() < index.oldest()) {
                    Drafts.discard(name);
                    return false;
                }
                adopted = segments.adopt(new Segment(next, ready.log()));
                index.raiseNewest(next.number());
                journal.ringReaders();
            }
            return adopted;
        } finally {
            journal.nextSegments.afterRoll(adopted);
        }
    }

    /** Makes a segment that holds one record the newest, which publishes it. Returns null unless the limit forbids it. */
    @Nullable
    Refusal install(OwnSegment own, boolean aboveLimit) throws IOException {
        while (!rolling.beginOrSleep()) {
            journal.checkOpen();
        }
        try {
            while (!own.published) {
                long from = index.newest();
                Refusal refusal = aboveLimit ? null : refusal(from, own.capacity);
                if (refusal != null) {
                    return refusal;
                }
                Stamp next = stampAfter(from, own.capacity, true, null);
                if (next != null) {
                    journal.retention.apply(next);
                    journal.keepingOpen(() -> link(own, next));
                    if (!own.published) {
                        announce(next.number());
                    }
                }
            }
            return null;
        } finally {
            rolling.lock.held = false;
            try {
                rolling.wakeAll();
            } catch (VirtualMachineError noCall) {
                // The record may be published, and the sleepers wake by themselves.
            }
        }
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
        Stamp next = stampAfter(from, capacity, false, null);
        Commits.Commit blocker =
                next == null ? null : journal.retention.plan(next).blocker();
        if (blocker == null || index.newest() != from || Folder.find(journal.folder.segment(from + 1)) != null) {
            return null;
        }
        Refusal refusal = new Refusal(from, capacity, changes, blocker);
        lastRefusal = refusal;
        return refusal;
    }

    /** Returns the next segment's stamp, or null if that has begun already. The clock is read after the seal. */
    private @Nullable Stamp stampAfter(long from, long capacity, boolean sealing, @Nullable Moment idleSince)
            throws IOException {
        Hold hold = index.newest() == from ? segments.hold(from) : null;
        try {
            if (sealing) {
                checkInPlace(hold);
            }
            Stamp parked = index.parked(from + 1);
            if (index.newest() != from) {
                return null;
            }
            if (parked != null) {
                return parked.with(capacity, parked.ending());
            }
            if (hold == null) {
                return stampAfterMissing(from, capacity);
            }
            SegmentLog log = hold.segment.log;
            long quietUntil = journal.timeline.quietUntil();
            LogEnding ending = sealing ? log.seal() : log.ending();
            Moment now = idleSince != null ? idleSince : journal.clock.now();
            Stamp next = hold.segment.stamp.next(capacity, now, log.fileSize(), log.recordBytes(), ending, quietUntil);
            // Readers that found it missing have passed it, and are of this history too.
            return log.isDeleted() ? next.with(capacity, next.ending().withLineage(Lineage.MISSING)) : next;
        } finally {
            segments.release(hold);
        }
    }

    private void checkInPlace(@Nullable Hold newest) throws IOException {
        if (newest != null) {
            journal.whereabouts.lookAt(newest.segment);
            journal.forces.noteIfDeleted(newest.segment);
        }
        journal.whereabouts.check();
    }

    /** Goes on from the last segment that is there. */
    private Stamp stampAfterMissing(long from, long capacity) throws IOException {
        Stamp last = null;
        for (long number = from; last == null && number >= index.oldest(); number--) {
            last = segments.stampOf(number);
        }
        last = last != null ? last : Stamp.origin(index.id);
        return last.afterUnknown(from + 1, capacity, journal.clock.now(), index.read(Index.Note.FORCED) + 1);
    }

    private void announce(long number) throws IOException {
        if (index.newest() < number) {
            journal.syncFolder(number);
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
        Stamp last = journal.lastStamp();
        if (last != null) {
            journal.endings.noteTails(last);
            journal.retention.apply(last);
        }
        journal.forces.keepUp();
        journal.drafts().sweep();
        segments.tidy(false);
    }
}
