package io.vmarena.records.internal.journal.folder;

import org.jspecify.annotations.Nullable;

/**
 * The clock by which a journal's segments age, since the wall clock proves nothing. It is the machine's uptime from an
 * origin in the index, so all processes agree on it, and it runs while the journal is closed. It loses time at a reboot,
 * which only delays a deletion.
 */
public final class AgeClock {
    /** Keeps the origin positive. */
    private static final long BIAS = 1L << 43;

    /** A reboot loses at most this share of the age limit, beside the time until the next opening. */
    private static final int NOTES_PER_AGE = 16;

    private final Index index;
    private final Clocks clocks;

    public AgeClock(Index index, Clocks clocks) {
        this.index = index;
        this.clocks = clocks;
    }

    /** Lets it go on from where it stood if it is new or the machine has restarted, but never from behind a stamp. */
    public void start(boolean alone, @Nullable Stamp newest) {
        index.raise(
                Index.Note.CLOCK_REACHED,
                Math.max(1, newest == null ? 0 : newest.begun().age()));
        long reached = index.read(Index.Note.CLOCK_REACHED);
        if (index.read(Index.Note.CLOCK_ORIGIN) == 0 || (alone && running() < reached)) {
            index.set(Index.Note.CLOCK_ORIGIN, BIAS + reached - clocks.uptime().getAsLong());
        }
    }

    private long running() {
        return index.read(Index.Note.CLOCK_ORIGIN) - BIAS + clocks.uptime().getAsLong();
    }

    public Moment now() {
        return new Moment(clocks.wall().getAsLong(), Math.max(running(), index.read(Index.Note.CLOCK_REACHED)));
    }

    /** Notes how far it has come, now and then, and only under an age limit: an idle journal should not write. */
    public void tick() {
        long age = now().age();
        if (age - index.read(Index.Note.CLOCK_REACHED) > index.limits().maxAgeMillis() / NOTES_PER_AGE) {
            index.raise(Index.Note.CLOCK_REACHED, age);
        }
    }

    /** For the last writer, as it closes the journal. */
    public void noteIdle() {
        Moment now = now();
        index.raise(Index.Note.CLOCK_REACHED, now.age());
        index.set(Index.Note.IDLE_SINCE, now.wall());
    }

    /** Returns when the last writer closed the journal, or null if it did not. For a writer that is alone. */
    public @Nullable Moment idleSince() {
        long wall = index.read(Index.Note.IDLE_SINCE);
        return wall == 0 ? null : new Moment(wall, index.read(Index.Note.CLOCK_REACHED));
    }

    /** Tells whether a segment began more than so long ago. */
    public boolean isOlder(Stamp stamp, long millis) {
        if (millis >= Limits.NONE / NOTES_PER_AGE) {
            return false;
        }
        Moment now = now();
        // A folder that has moved to a machine of longer uptime has only the wall clock to protect it.
        long byTheWall = now.wall() - stamp.begun().wall();
        return now.age() - ageAtStartOf(stamp) > millis && (byTheWall > millis || byTheWall < 0);
    }

    /** A segment of release 0.2.0 ages from when it was first seen. */
    private long ageAtStartOf(Stamp stamp) {
        if (stamp.begun().age() != Moment.UNTIMED) {
            return stamp.begun().age();
        }
        if (stamp.number() > index.read(Index.Note.UNTIMED_UP_TO) || index.read(Index.Note.UNTIMED_BY) == 0) {
            long newest = index.newest();
            index.raise(Index.Note.UNTIMED_BY, now().age());
            index.raise(Index.Note.UNTIMED_UP_TO, newest);
        }
        return index.read(Index.Note.UNTIMED_BY);
    }
}
