package io.vmarena.records.internal.file;

import java.util.concurrent.TimeUnit;

/**
 * Lets concurrent callers share a sync: all that arrive during one are served by the next. That one waits briefly for the
 * callers that the last has just released, who would otherwise miss it and split the batch in two for good.
 */
public final class GroupSync {
    /** A thread whose stack has overflowed cannot notify, so waiters look again by themselves this often. */
    private static final long LONGEST_WAIT_MILLIS = TimeUnit.SECONDS.toMillis(1);

    private static final long LONGEST_GATHERING_NANOS = 1_000_000;

    private final Runnable sync;

    // This object's monitor guards all below, and orders a caller's writes before the start of the sync that serves it.
    private long started;
    private long succeeded;
    private boolean running;

    /** How many were served by the last sync or came during it. */
    private int expected;

    private long lastSyncNanos;

    /** The callers that the next sync will serve. Also read without the monitor, which only times that sync. */
    private volatile int arrived;

    /** The action is run by one thread at a time, each run after the last. */
    public GroupSync(Runnable sync) {
        this.sync = sync;
    }

    /** Returns once a sync that began after this call has succeeded. If one fails, its waiters try for themselves. */
    public void await() {
        boolean interrupted = false;
        try {
            long turn = 0;
            int batch = 0;
            int awaited;
            long patience;
            synchronized (this) {
                arrived++;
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
                awaited = expected;
                // If they do not come, less than half a sync is lost, and the next one expects fewer.
                patience = Math.min(lastSyncNanos / 2, LONGEST_GATHERING_NANOS);
                running = true;
            }
            boolean synced = false;
            long nanos = 0;
            try {
                gather(awaited, patience);
                synchronized (this) {
                    turn = ++started;
                    batch = arrived;
                    arrived = 0;
                }
                long begun = System.nanoTime();
                sync.run();
                nanos = System.nanoTime() - begun;
                synced = true;
            } finally {
                synchronized (this) {
                    succeeded = synced ? turn : succeeded;
                    expected = batch + arrived;
                    lastSyncNanos = nanos;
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

    /** Yields, since those that it waits for may need this core, and a park would oversleep. */
    @SuppressWarnings("ThreadPriorityCheck")
    private void gather(int awaited, long patience) {
        long begun = System.nanoTime();
        while (arrived < awaited && System.nanoTime() - begun < patience) {
            Thread.yield();
        }
    }
}
