package io.vmarena.records.internal.journal;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SlowWork;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Folder;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogFileOpener;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.UnusableLogException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Maps segments as they are needed, and unmaps those that nobody holds. No file is touched under its monitor. */
public final class OpenSegments {
    /** A live reader is seldom further behind, and a segment that stays mapped spares it the page faults. */
    private static final int NEWEST_KEPT = 2;

    /** Each step on a disk waits for the device, so a busy journal's segment of the default size takes only one. */
    private static final long LARGEST_DISK_STEP = 64 << 20;

    private final Folder folder;
    private final Index index;
    private final boolean writable;
    private final boolean onDisk;
    private final Setting setting;
    private final Whereabouts whereabouts;

    /** Or each of a thousand threads would open a new segment for itself. */
    private final SlowWork opening = new SlowWork();

    // This object guards all below, though a segment may be looked up without it.
    private final Map<Long, Segment> open = new ConcurrentHashMap<>();

    /** Those that are to be closed. Each stays until it is: an error may cut in, or a native call use a payload. */
    private final Set<Segment> lingering = new HashSet<>();

    private boolean closed;

    OpenSegments(
            Folder folder, Index index, boolean writable, boolean onDisk, Setting setting, Whereabouts whereabouts) {
        this.whereabouts = whereabouts;
        this.folder = folder;
        this.index = index;
        this.writable = writable;
        this.onDisk = onDisk;
        this.setting = setting;
    }

    /** Returns an entered hold, or null if the segment was deleted, is missing, or is no log any more. */
    @Nullable
    Hold hold(long number) throws IOException {
        do {
            if (number < index.oldest() || number > index.newest()) {
                return null;
            }
            Hold hold = holdIfOpen(number);
            if (hold != null) {
                return hold;
            }
            if (number < index.newest()) {
                return openAndHold(number);
            }
        } while (!opening.beginOrSleep());
        try {
            Hold hold = holdIfOpen(number);
            return hold != null ? hold : openAndHold(number);
        } finally {
            opening.lock.held = false;
            try {
                opening.wakeAll();
            } catch (VirtualMachineError noCall) {
                // The hold must reach its user, and the sleepers wake by themselves.
            }
        }
    }

    private @Nullable Hold openAndHold(long number) throws IOException {
        Hold hold = null;
        Segment opened = open(number);
        if (opened == null) {
            whereabouts.check();
            return null;
        }
        try {
            whereabouts.check();
            // Asked again: a process that stalled in a roll may briefly bring back the name of a deleted segment.
            hold = number < index.oldest() ? null : add(opened);
            return hold;
        } finally {
            if (hold == null || !hold.segment.equals(opened)) {
                opened.log.settleAndClose();
            }
        }
    }

    @Nullable
    Hold holdIfOpen(long number) {
        Segment segment = open.get(number);
        Hold hold = segment == null ? null : segment.tryHold();
        return hold != null || segment == null ? hold : holdIfStillOpen(number);
    }

    private synchronized @Nullable Hold holdIfStillOpen(long number) {
        Segment segment = open.get(number);
        return segment == null ? null : segment.hold();
    }

    /** Holds the one that this opener's writers may be using, without a look at the index. */
    synchronized @Nullable Hold holdLastOpen() {
        return open.isEmpty() ? null : holdIfOpen(Collections.max(open.keySet()));
    }

    private synchronized Hold add(Segment opened) {
        if (closed) {
            throw Journal.closed(folder);
        }
        return Objects.requireNonNullElse(open.putIfAbsent(opened.number(), opened), opened)
                .hold();
    }

    /** Takes a segment that is mapped already, unless another thread has opened it meanwhile. */
    synchronized boolean adopt(Segment ready) {
        return !closed && open.putIfAbsent(ready.number(), ready) == null;
    }

    private @Nullable Segment open(long number) throws IOException {
        Stamp stamp = folder.stampOf(index.id, number);
        if (stamp == null) {
            return null;
        }
        Path file = folder.segment(number);
        try {
            return new Segment(stamp, openLog(file, stamp));
        } catch (UnusableLogException | NoSuchFileException gap) {
            if (writable && number < index.oldest()) {
                Drafts.discard(file); // it was deleted just now, and opening it has made an empty one
            }
            return null;
        } catch (IOException refused) {
            if (number < index.oldest()) {
                return null;
            }
            throw refused;
        }
    }

    SegmentLog openLog(Path file, Stamp stamp) throws IOException {
        Standing standing = new Standing(index, stamp.number());
        return LogFileOpener.openSegment(
                file, folder.segment(stamp.number()), optionsFor(stamp), writable, setting.largestChunk(), standing);
    }

    /** After a segment that filled up, the next grows in large steps from its start. */
    private ArenaOptions optionsFor(Stamp stamp) {
        ArenaOptions options = ArenaOptions.defaults().withCapacity(stamp.capacity());
        long filled = onDisk && stamp.lastFilled() == stamp.number() - 1
                ? stamp.ending().frontier()
                : 0;
        return options.withCommitStep(Math.clamp(
                Long.highestOneBit(Math.min(filled, LARGEST_DISK_STEP) * 9 / 8),
                setting.smallestStep(),
                LARGEST_DISK_STEP));
    }

    private record Standing(Index index, long number) implements SegmentLog.Standing {
        @Override
        public boolean hasSuccessor() {
            return index.newest() > number;
        }

        @Override
        public boolean mayBeTorn() {
            long recovered = index.read(Index.Note.RECOVERED);
            return recovered == 0 || number < recovered;
        }
    }

    /** What is done with a segment while it is held. */
    interface Use<T> {
        @Nullable
        T of(Segment segment) throws IOException;
    }

    /** Returns null if the segment cannot be had. */
    <T> @Nullable T with(long number, Use<T> use) throws IOException {
        Hold hold = hold(number);
        try {
            return hold == null ? null : use.of(hold.segment);
        } finally {
            release(hold);
        }
    }

    /** Gives up an entered hold, and unmaps its segment if that is old and has no other. */
    void release(@Nullable Hold hold) {
        if (hold != null) {
            hold.giveUp();
            if (hold.segment.number() <= index.newest() - NEWEST_KEPT) {
                tidy(false);
            }
        }
    }

    /**
     * Takes deleted segments from their idle users, and unmaps what nobody holds.
     *
     * @param aging whether to revoke also the holds that were not used since the last such call, and to close what
     *     earlier calls could not
     */
    public void tidy(boolean aging) {
        List<Segment> unheld = takeUnheld(index.oldest(), index.newest(), aging);
        for (Segment segment : unheld) {
            segment.dismissUsers();
        }
        closeAll(unheld);
    }

    private synchronized List<Segment> takeUnheld(long oldest, long newest, boolean aging) {
        List<Segment> unheld = new ArrayList<>(aging ? lingering : List.of());
        for (Segment segment : List.copyOf(open.values())) {
            boolean deleted = segment.number() < oldest;
            segment.recallHolds(deleted ? Hold::revoke : aging ? Hold::age : hold -> {});
            if ((deleted || segment.number() <= newest - NEWEST_KEPT) && segment.tryRetire()) {
                Long number = segment.number(); // boxed first, or an error could leave it both open and lingering
                lingering.add(segment);
                open.remove(number);
                unheld.add(segment);
            }
        }
        return unheld;
    }

    /** Returns the JDK's refusal, if it made any. */
    private @Nullable IllegalStateException closeAll(List<Segment> segments) {
        IllegalStateException refusal = null;
        for (Segment segment : segments) {
            try {
                segment.log.settleAndClose();
                synchronized (this) {
                    lingering.remove(segment);
                }
            } catch (IllegalStateException inUse) {
                refusal = inUse;
            }
        }
        return refusal;
    }

    /** Unmaps all, held or not. It may be repeated. */
    void close() {
        List<Segment> all;
        synchronized (this) {
            closed = true;
            lingering.addAll(open.values());
            open.clear();
            all = List.copyOf(lingering);
        }
        IllegalStateException refusal = closeAll(all);
        if (refusal != null) {
            throw refusal;
        }
    }

    /** Returns the stamp of the first segment from this one on that can be read, or null. */
    @Nullable
    public Stamp stampFrom(long first) throws IOException {
        for (long number = first; number <= index.newest(); number = Math.max(number + 1, index.oldest())) {
            Stamp stamp = stampOf(number);
            if (stamp != null) {
                return stamp;
            }
        }
        long oldest = index.oldest();
        return first <= oldest && oldest > index.newest() ? stampOrParked(oldest) : null;
    }

    private @Nullable Stamp stampOrParked(long number) throws IOException {
        Stamp parked = index.parked(number);
        return parked != null ? parked : stampOf(number);
    }

    @Nullable
    Stamp stampOf(long number) throws IOException {
        Segment segment = open.get(number);
        return segment != null ? segment.stamp : folder.stampOf(index.id, number);
    }
}
