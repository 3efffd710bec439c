package io.vmarena.records.internal.read;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.wait.Wait;
import java.time.Duration;

/** The timed poll of every reader: it spins while records are frequent, and then polls after each pause of a wait. */
public abstract class WaitingReader implements RecordReader {
    /** About what it costs both sides to sleep and be woken. */
    private static final long SPIN_NANOS = 20_000;

    /** After a sleep this long records are sparse, and spinning for the next would be in vain. */
    private static final long SPARSE_NANOS = 500_000;

    private boolean sparse;

    protected abstract Wait awaitRecords(Duration timeout);

    /** Tells whether a poll has found that nothing more will ever come. */
    protected boolean hasEnded() {
        return false;
    }

    @Override
    public final int poll(RecordHandler handler, int limit, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        int delivered = poll(handler, limit);
        if (delivered > 0 || limit == 0 || hasEnded()) {
            return delivered;
        }
        long nanos = Wait.nanosOf(timeout);
        long start = System.nanoTime();
        long spinUntil = start + Math.min(nanos, sparse ? 0 : SPIN_NANOS);
        while (delivered == 0 && Backoff.giveHeadStart(spinUntil)) {
            delivered = poll(handler, limit);
        }
        if (delivered > 0 || nanos == 0) {
            return delivered;
        }
        Wait wait = awaitRecords(timeout);
        try {
            wait.begin();
            while (delivered == 0 && !hasEnded() && wait.pause()) {
                delivered = poll(handler, limit);
            }
            sparse = System.nanoTime() - start > SPARSE_NANOS;
            return delivered;
        } finally {
            wait.end();
        }
    }
}
