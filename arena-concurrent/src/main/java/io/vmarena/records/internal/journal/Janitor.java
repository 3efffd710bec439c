package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.wait.Rounds;
import java.io.IOException;
import java.util.function.LongSupplier;

/**
 * Does once a second what no caller may come to do: unmaps the segments of idle users, and keeps the limits while
 * nobody writes. {@link Rounds} calls it.
 */
final class Janitor implements Rounds.Chore {
    /** A segment takes records for this share of the age limit, so that its first ones outlive that by little. */
    private static final int SEGMENTS_PER_AGE = 4;

    private final Journal journal;

    /** Guarded by this object, so that no round runs once {@link #stop} has returned. */
    private boolean stopped;

    Janitor(Journal journal) {
        this.journal = journal;
    }

    synchronized void stop() {
        stopped = true;
    }

    /** Returns false once the journal is closed. */
    @Override
    public synchronized boolean tryRound() {
        try {
            if (!stopped) {
                journal.segments.tidy(true);
                if (journal.writable) {
                    keepLimits(journal.setting.clocks().wall());
                }
            }
        } catch (IOException | RuntimeException | Error untilNextRound) {
            // A cause that lasts is reported to the writer that next rolls.
        }
        return !stopped;
    }

    /** The clock gives a time after which nothing was published. */
    void keepLimits(LongSupplier clock) throws IOException {
        long now = journal.setting.clocks().wall().getAsLong();
        journal.roller.forgetRefusal();
        long number = journal.index.newest();
        boolean due = false;
        Hold hold = journal.segments.hold(number);
        try {
            if (hold != null) {
                journal.roller.finishRoll(hold.segment);
                hold.segment.dropLostUsers();
                long age = now - hold.segment.stamp.begun();
                due = age > journal.index.limits().maxAgeMillis() / SEGMENTS_PER_AGE
                        && hold.segment.log.recordBytes() > 0;
                if (predatesSizeLimit(hold.segment)) {
                    hold.segment.log.beginSeal(); // so it stops growing even if a reader forbids the roll
                    due = true;
                }
            }
        } finally {
            journal.segments.release(hold);
        }
        if (due) {
            journal.roller.roll(number, clock);
        }
        journal.roller.cleanUp();
    }

    /** A segment of one record may be this large too, but it takes no more. */
    private boolean predatesSizeLimit(Segment newest) {
        return newest.stamp.capacity() > journal.index.limits().maxSize() / 2 && !newest.log.isSealBegun();
    }
}
