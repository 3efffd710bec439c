package io.vmarena.cli.ingest;

import java.io.Console;
import java.util.Locale;
import java.util.Optional;

/** One line on a terminal that shows how far a run has come. Elsewhere it shows nothing. */
final class Progress implements AutoCloseable {
    private static final long INTERVAL_NANOS = 200_000_000;
    private static final String CLEAR_LINE = "\r\033[K";

    private final boolean onTerminal =
            Optional.ofNullable(System.console()).filter(Console::isTerminal).isPresent();
    private final long expectedBytes;
    private long shownAt = System.nanoTime() - INTERVAL_NANOS;

    Progress(long expectedBytes) {
        this.expectedBytes = expectedBytes;
    }

    void show(long records, long bytes) {
        if (onTerminal && System.nanoTime() - shownAt >= INTERVAL_NANOS) {
            shownAt = System.nanoTime();
            String share = bytes < expectedBytes ? ", " + bytes * 100 / expectedBytes + "%" : "";
            System.err.printf(Locale.ROOT, "%s%,d records, %,d MiB%s", CLEAR_LINE, records, bytes >> 20, share);
        }
    }

    @Override
    public void close() {
        if (onTerminal) {
            System.err.print(CLEAR_LINE);
        }
    }
}
