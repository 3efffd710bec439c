package io.vmarena.records.internal.write;

import io.vmarena.concurrent.internal.SpinLock;
import io.vmarena.os.ProcessBarrier;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The producers' leases that may hold a chunk, and their recall. New leases set off a <em>sweep</em> now and then, so
 * forgotten producers never add up.
 *
 * @param <L> the class of the leases
 */
public abstract class LeaseList<L extends RecallableLease<L>> {
    /** Held for a recall. */
    public final SpinLock lock = new SpinLock();

    /** Forgotten producers hold about this many chunks, beyond twice those of the producers that come back. */
    private final int fewestPerSweep;

    /** A lease's CAS onto the list, and its later loads of a shutdown, a close and the waiters, pair with each walk. */
    private final AtomicReference<@Nullable L> newest = new AtomicReference<>();

    // These only time the sweeps, and carry no data.
    protected final AtomicInteger addedSinceSweep = new AtomicInteger();
    protected final AtomicInteger renewedSinceSweep = new AtomicInteger();
    private volatile int sweepAt;

    protected LeaseList(int fewestPerSweep) {
        this.fewestPerSweep = fewestPerSweep;
        sweepAt = fewestPerSweep;
    }

    /** Tells whether this recall should alert a lease. It is asked once in each, under the lock. */
    protected boolean isDue(L lease) {
        return true;
    }

    /** Gives back what a lease holds and settles it, under the lock. If this throws, it is repeated. */
    protected abstract void end(L lease);

    /** Tells whether a lease that the recall has left shows a producer at work, which puts the next sweep off. */
    protected boolean isInUse(L lease) {
        return true;
    }

    /** Comes at the end of each recall, under the lock. */
    protected void afterRecall() {}

    protected final @Nullable L newest() {
        return newest.get();
    }

    /** Lists a lease, unless it is listed already. */
    public final void add(L lease) {
        if (!lease.markListed()) {
            return;
        }
        try {
            if (addedSinceSweep.incrementAndGet() > sweepAt) {
                sweep();
            }
            L older;
            do {
                older = newest.get();
                lease.older = older;
            } while (!newest.compareAndSet(older, lease));
        } catch (RuntimeException | Error failure) {
            lease.listed = false;
            throw failure;
        }
    }

    public final void countRenewal() {
        renewedSinceSweep.incrementAndGet();
    }

    /** Recalls, unless another thread is at it. */
    protected final void sweep() {
        if (lock.tryLock()) {
            try {
                sweepAt = fewestPerSweep + 2 * (recallLocked() + renewedSinceSweep.getAndSet(0));
                addedSinceSweep.set(0);
            } finally {
                lock.held = false;
            }
        }
    }

    /** Ends each lease that is due and idle. A busy one is left to a later recall. */
    public final void recall() {
        lock.lock();
        try {
            recallLocked();
        } finally {
            lock.held = false;
        }
    }

    /** Returns how many leases are still in use. */
    private int recallLocked() {
        L first = newest.get();
        if (alert(first)) {
            ProcessBarrier.run();
        }
        long now = System.nanoTime();
        int inUse = 0;
        L newer = null;
        for (L lease = first; lease != null; lease = lease.older) {
            if (lease.alerted && !lease.recallIsKnown) {
                lease.recalledAt = now;
                lease.recallIsKnown = true;
            }
            if (lease.recallIsKnown && !lease.settled && (isHalfEnded(lease) || !lease.isBusy())) {
                end(lease);
            }
            inUse += !lease.settled && isInUse(lease) ? 1 : 0;
            if (lease.settled && newer != null) {
                newer.older = lease.older;
            } else {
                newer = lease; // the first stays, as others are being added before it
            }
        }
        afterRecall();
        return inUse;
    }

    /** Tells whether an error has cut a lease's end short, and it must be finished even if its writer looks busy. */
    protected boolean isHalfEnded(L lease) {
        return false;
    }

    /** Tells whether any of the leases may not know yet. */
    private boolean alert(@Nullable L first) {
        boolean any = false;
        for (L lease = first; lease != null; lease = lease.older) {
            if (!lease.recallIsKnown && !lease.settled && (lease.alerted || isDue(lease))) {
                lease.recall();
                lease.alerted = true;
                any = true;
            }
        }
        return any;
    }

    public final void warnAllOfClose() {
        for (L lease = newest.get(); lease != null; lease = lease.older) {
            lease.warnOfClose();
        }
    }
}
