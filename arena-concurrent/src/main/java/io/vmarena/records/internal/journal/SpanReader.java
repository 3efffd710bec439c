package io.vmarena.records.internal.journal;

import io.vmarena.records.LogReader;
import io.vmarena.records.internal.wait.Wait;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Reads what was published between two times. It waits for the first, and until the second has passed it follows the journal like any reader. */
public final class SpanReader extends JournalReader {
    // Milliseconds that need no care against overflow.
    private static final Instant EARLIEST = Instant.ofEpochMilli(-(1L << 60));
    private static final Instant LATEST = Instant.ofEpochMilli(1L << 60);

    private final long from;
    private final long to;

    /** Stored after the move to the start, and pairs with the load in {@link #backlog}. */
    private volatile boolean begun;

    /** Stored once, by the thread that polls, and pairs with the load in {@link #backlog}. */
    private volatile @Nullable JournalCursor stop;

    private SpanReader(Journal journal, long from, long to) {
        super(journal, journal.startOfOldest());
        this.from = from;
        this.to = to;
    }

    public static LogReader between(Journal journal, Instant from, Instant to) {
        if (from.isAfter(to)) {
            throw new IllegalArgumentException("The span ends at " + to + ", before its start at " + from);
        }
        SpanReader reader = new SpanReader(journal, millisOf(from), millisOf(to));
        if (reader.begin()) {
            reader.stop();
        }
        return reader;
    }

    @Override
    boolean begin() {
        if (!begun && journal.setting.clocks().wall().getAsLong() >= from) {
            try {
                resume(journal.timeline.startOf(from));
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
            begun = true;
        }
        return begun;
    }

    private static long millisOf(Instant time) {
        return (time.isBefore(EARLIEST) ? EARLIEST : time.isAfter(LATEST) ? LATEST : time).toEpochMilli();
    }

    private long millisLeft() {
        return to + 1 - journal.setting.clocks().wall().getAsLong();
    }

    @Override
    @Nullable
    JournalCursor stop() {
        if (stop == null && millisLeft() <= 0) {
            try {
                stop = journal.timeline.endOf(to);
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
        return stop;
    }

    @Override
    protected Wait awaitRecords(Duration timeout) {
        Duration left = Duration.ofMillis(Math.max(0, millisLeft()) + 1);
        return super.awaitRecords(stop == null && left.compareTo(timeout) < 0 ? left : timeout);
    }

    @Override
    public long backlog() {
        long all = super.backlog();
        JournalCursor end = stop;
        return isDrained() || !begun
                ? 0
                : end == null ? all : Math.max(0, all - new JournalReader(journal, end).backlog());
    }
}
