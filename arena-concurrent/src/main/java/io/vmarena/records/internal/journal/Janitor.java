package io.vmarena.records.internal.journal;

import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.Moment;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.wait.Rounds;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Does once a second what no caller may come to do: unmaps the segments of idle users, sees that the journal is in its
 * place, notes the time, and keeps the limits while nobody writes.
 */
final class Janitor implements Rounds.Chore {
    /** A segment takes records for this share of the age limit, so that its first ones outlive that by little. */
    private static final int SEGMENTS_PER_AGE = 4;

    private final Journal journal;

    // This object guards both, so that no round runs once stop has returned.
    private boolean stopped;
    private boolean hasComplained;

    Janitor(Journal journal) {
        this.journal = journal;
    }

    /** Notes the time once more, as a short run may have seen no round. */
    synchronized void stop() {
        try {
            if (!stopped && journal.writable) {
                Headroom.ensureForLinking(); // this may be the first note
                if (isInPlace()) {
                    journal.timeline.look();
                }
            }
        } catch (IOException | RuntimeException | VirtualMachineError onlyAHint) {
            // A span then ends with the next opener's note.
        }
        stopped = true;
    }

    @Override
    public synchronized boolean tryRound() {
        try {
            if (!stopped) {
                makeRound();
                hasComplained = false;
            }
        } catch (IOException | RuntimeException failure) {
            complain(failure);
        } catch (Error untilNextRound) {
            // The program has met it too.
        }
        return !stopped;
    }

    private void makeRound() throws IOException {
        journal.segments.tidy(true);
        if (!isInPlace()) {
            journal.wakeAll();
        } else if (journal.writable) {
            journal.timeline.look();
            journal.clock.tick();
            journal.nextSegments.clearUp();
            keepLimits(null);
            journal.retention.checkSwept();
        }
    }

    private boolean isInPlace() throws IOException {
        Hold hold = journal.segments.holdLastOpen();
        if (hold != null) {
            try {
                journal.whereabouts.lookAt(hold.segment);
            } finally {
                hold.giveUp();
            }
        }
        return journal.whereabouts.look() == null;
    }

    /** There is no caller to throw to, and an idle journal may have none for days. */
    private void complain(Exception failure) {
        if (journal.writable && !hasComplained) {
            hasComplained = true;
            System.getLogger("io.vmarena")
                    .log(
                            System.Logger.Level.WARNING,
                            "The journal in '" + journal.folder.path + "' cannot keep its limits, and goes on trying: "
                                    + failure);
        }
    }

    /** {@code idleSince} is a time after which nothing was published, if an earlier one than now is known. */
    void keepLimits(@Nullable Moment idleSince) throws IOException {
        journal.roller.forgetRefusal();
        long number = journal.index.newest();
        boolean due = journal.index.parked(number + 1) != null;
        Hold hold = journal.segments.hold(number);
        try {
            if (hold != null) {
                journal.roller.finishRoll(hold.segment);
                hold.segment.dropLostUsers();
                due |= isDue(hold.segment);
            }
        } finally {
            journal.segments.release(hold);
        }
        try {
            if (due) {
                journal.roller.roll(number, idleSince);
            }
        } finally {
            journal.roller.cleanUp();
        }
    }

    private boolean isDue(Segment newest) throws IOException {
        Limits limits = journal.index.limits();
        SegmentLog log = newest.log;
        // A segment of one record may be too large as well, but it takes no more.
        if (newest.stamp.capacity() > limits.maxSize() / 2 && !log.isSealBegun()) {
            log.beginSeal(); // so it stops growing even if a reader forbids the roll
            return true;
        }
        return log.hasFailedSync()
                || journal.forces.noteIfDeleted(newest)
                || (journal.clock.isOlder(newest.stamp, limits.maxAgeMillis() / SEGMENTS_PER_AGE)
                        && log.recordBytes() > 0);
    }
}
