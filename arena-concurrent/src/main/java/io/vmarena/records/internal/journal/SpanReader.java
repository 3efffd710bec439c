package io.vmarena.records.internal.journal;

import io.vmarena.records.LogReader;
import io.vmarena.records.internal.journal.folder.Stamp;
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
        super(journal, journal.end());
        this.from = from;
        this.to = to;
    }

    public static LogReader between(Journal journal, Instant from, Instant to) {
        if (from.isAfter(to)) {
            throw new IllegalArgumentException("The span ends at " + to + ", before its start at " + from);
        }
        SpanReader reader = new SpanReader(journal, millisOf(from), millisOf(to));
        if (reader.isDue()) {
            reader.resume(reader.start());
            reader.begun = true;
            reader.stop();
        }
        return reader;
    }

    private boolean isDue() {
        return journal.setting.clocks().wall().getAsLong() >= from;
    }

    private JournalCursor start() {
        try {
            return journal.timeline.startOf(from);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** If the span's start was deleted while it waited, it stays where it is, and so is told. */
    @Override
    boolean begin() {
        if (!begun && isDue()) {
            JournalCursor start = start();
            Stamp kept = journal.stampFrom(start.segment());
            if (start.segment() <= place().segment()
                    || (kept != null && kept.begun().wall() < from)) {
                resume(start);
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
        if (!begun) {
            return isDue() ? new JournalReader(journal, start()).backlog() : 0;
        }
        long all = super.backlog();
        JournalCursor end = stop;
        return isDrained() ? 0 : end == null ? all : Math.max(0, all - new JournalReader(journal, end).backlog());
    }
}
