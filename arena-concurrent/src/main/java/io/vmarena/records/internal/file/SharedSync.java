package io.vmarena.records.internal.file;

import java.util.concurrent.TimeUnit;

/** Lets concurrent callers share a sync: all that arrive during one are served by the next. */
public final class SharedSync {
    /** A thread whose stack has overflowed cannot notify, so waiters look again by themselves this often. */
    private static final long LONGEST_WAIT_MILLIS = TimeUnit.SECONDS.toMillis(1);

    private final Runnable sync;

    // This object's monitor guards all below, and orders a caller's writes before the start of the sync that serves it.
    private long started;
    private long succeeded;
    private boolean running;

    /** The action is run by one thread at a time, each run after the last. */
    public SharedSync(Runnable sync) {
        this.sync = sync;
    }

    /** Returns once a sync that began after this call has succeeded. If one fails, its waiters try for themselves. */
    public void await() {
        boolean interrupted = false;
        try {
            long turn;
            synchronized (this) {
                long needed = started + 1;
                while (running && succeeded < needed) {
                    try {
                        wait(LONGEST_WAIT_MILLIS);
                    } catch (InterruptedException deferred) {
                        interrupted = true;
                    }
                }
                if (succeeded >= needed) {
                    return;
                }
                running = true;
                turn = ++started;
            }
            boolean synced = false;
            try {
                sync.run();
                synced = true;
            } finally {
                synchronized (this) {
                    succeeded = synced ? turn : succeeded;
                    running = false;
                    notifyAll();
                }
            }
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
