package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogAppender;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.recovery.LogEnd;
import java.util.Collections;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A segment that this process has mapped. It may be used only within a {@link Hold}. */
final class Segment {
    /** More than a pool of threads takes, so that mostly those of forgotten producers age sooner than by the janitor. */
    private static final int FEWEST_HOLDS_BEFORE_AGING = 1024;

    private static final int FEWEST_HOLDS_BETWEEN_SWEEPS = 64;

    final Stamp stamp;
    final SegmentLog log;
    final LogAppender appender;
    final LogEnd end;

    /**
     * It takes no lock, as a thousand threads may need a hold at once. A user adds its hold and then loads {@link
     * #retired}, and whoever unmaps does the reverse.
     */
    private final Queue<Hold> holds = new ConcurrentLinkedQueue<>();

    /** Stored under the monitor of the {@link OpenSegments}. */
    private volatile boolean retired;

    // These only time the sweeps, and carry no data.
    private final AtomicInteger holdsUntilSweep = new AtomicInteger(FEWEST_HOLDS_BETWEEN_SWEEPS);
    private volatile int holdsBeforeAging = FEWEST_HOLDS_BEFORE_AGING;

    /** Set once the journal's appender is among the users, which spares its threads the monitor. */
    volatile boolean knowsAppender;

    /** Weak, as a forgotten user keeps nothing. This object's monitor guards it. */
    private Set<User> users = Collections.newSetFromMap(new WeakHashMap<>());

    /** Whoever refers to a segment between calls. An idle one would keep a closed segment's addresses from being freed. */
    interface User {
        /** Comes from any thread, once no hold on the segment can be entered any more. It may be repeated. */
        void forget(Segment closed);
    }

    Segment(Stamp stamp, SegmentLog log) {
        this.stamp = stamp;
        this.log = log;
        appender = new LogAppender(log);
        end = new LogEnd(log);
    }

    long number() {
        return stamp.number();
    }

    /** Returns an entered hold, or null if the segment may be about to be unmapped. */
    @Nullable
    Hold tryHold() {
        if (holdsUntilSweep.decrementAndGet() <= 0) {
            sweep();
        }
        Hold hold = new Hold(this);
        boolean held = false;
        try {
            holds.add(hold);
            held = !retired;
            return held ? hold : null;
        } finally {
            if (!held) {
                hold.state = Hold.IDLE; // nobody has it, so it ages away
            }
        }
    }

    /** For a caller with the monitor of the {@link OpenSegments}, which still lists this segment. */
    Hold hold() {
        retired = false;
        return Objects.requireNonNull(tryHold());
    }

    private void sweep() {
        holdsUntilSweep.set(FEWEST_HOLDS_BETWEEN_SWEEPS);
        holds.removeIf(Hold::isRevoked);
        if (holds.size() >= holdsBeforeAging) {
            recallHolds(Hold::age);
            holdsBeforeAging = FEWEST_HOLDS_BEFORE_AGING + holds.size() * 3 / 2;
        }
        holdsUntilSweep.addAndGet(holds.size() / 8);
    }

    void recallHolds(Consumer<Hold> recall) {
        holds.forEach(recall);
        holds.removeIf(Hold::isRevoked);
    }

    /** Returns true if nobody holds it, and nobody can any more. For a caller with that monitor. */
    boolean tryRetire() {
        retired = true;
        boolean unheld = holds.isEmpty();
        retired = unheld;
        return unheld;
    }

    /** For a caller that holds the segment. */
    synchronized void addUser(User user) {
        users.add(user);
    }

    /** Only a call makes the set drop the entries of collected users, and none makes its table shrink. */
    synchronized void dropLostUsers() {
        if (users.isEmpty()) {
            users = Collections.newSetFromMap(new WeakHashMap<>());
        }
    }

    synchronized void dismissUsers() {
        for (User user : users) {
            user.forget(this);
        }
    }
}
