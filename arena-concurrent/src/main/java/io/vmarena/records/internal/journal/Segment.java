package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.log.LogAppender;
import io.vmarena.records.internal.log.LogEnd;
import io.vmarena.records.internal.log.SegmentLog;
import java.util.ArrayList;
import java.util.List;

/** A segment that this process has mapped. It may be used only within a {@link Hold}. */
final class Segment {
    final Stamp stamp;
    final SegmentLog log;
    final LogAppender appender;
    final LogEnd end;

    /** Guarded by the {@link OpenSegments}. */
    final List<Hold> holds = new ArrayList<>();

    Segment(Stamp stamp, SegmentLog log) {
        this.stamp = stamp;
        this.log = log;
        appender = new LogAppender(log);
        end = new LogEnd(log);
    }

    long number() {
        return stamp.number();
    }
}
