package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogAppender;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.log.recovery.LogEnd;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;

/** A segment that this process has mapped. It may be used only within a {@link Hold}. */
final class Segment {
    /** More than a pool of threads takes, so that mostly those of forgotten producers age sooner than by the janitor. */
    static final int FEWEST_HOLDS_BEFORE_AGING = 1024;

    final Stamp stamp;
    final SegmentLog log;
    final LogAppender appender;
    final LogEnd end;

    /** Guarded by the {@link OpenSegments}. */
    final List<Hold> holds = new ArrayList<>();

    /** Guarded like the holds. */
    int holdsBeforeAging = FEWEST_HOLDS_BEFORE_AGING;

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
