package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.SpinLock;
import io.vmarena.os.ProcessBarrier;
import io.vmarena.records.internal.frame.Chunk;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The producers' leases that may hold room, and their recall. */
final class Leases {
    /** Forgotten producers hold at most this many chunks, beyond twice those of the producers that come back. */
    private static final int FEWEST_PER_SWEEP = 64;

    /** A sweep, and the renewals after it, cost about as much as this many walks. */
    private static final int LONG_WALKS_PER_SWEEP = 16;

    /** Held for a recall, and to add up the backlog. It comes before the lock of the {@link FreeRoom}. */
    final SpinLock lock = new SpinLock();

    private final QueueSupply queue;

    /** A lease's CAS onto the list, and its later loads of the waiters and the shutdown, pair with each walk. */
    private final AtomicReference<@Nullable QueueLease> newest = new AtomicReference<>();

    /** The bytes published under leases that have ended. Stored under the lock; loaded without it, it is a hint. */
    private volatile long endedBytes;

    // These only time the sweeps, and carry no data.
    private final AtomicInteger addedSinceSweep = new AtomicInteger();
    private final AtomicInteger renewedSinceSweep = new AtomicInteger();
    private final AtomicInteger longWalks = new AtomicInteger();
    private volatile int sweepAt = FEWEST_PER_SWEEP;

    Leases(QueueSupply queue) {
        this.queue = queue;
    }

    /** Lists a lease, unless it is listed already. */
    void add(QueueLease lease) {
        if (!lease.markListed()) {
            return;
        }
        try {
            if (addedSinceSweep.incrementAndGet() > sweepAt) {
                sweep();
            }
            QueueLease older;
            do {
                older = newest.get();
                lease.older = older;
            } while (!newest.compareAndSet(older, lease));
        } catch (Error fault) {
            lease.listed = false;
            throw fault;
        }
    }

    /** Comes before a walk of the list, so that producers that have gone idle are walked only a few times. */
    void sweepIfLong() {
        if (addedSinceSweep.get() > FEWEST_PER_SWEEP && longWalks.incrementAndGet() > LONG_WALKS_PER_SWEEP) {
            sweep();
        }
    }

    void countRenewal() {
        renewedSinceSweep.incrementAndGet();
    }

    /** Recalls all now and then, or a queue with room to spare would grow with each producer that is forgotten. */
    private void sweep() {
        if (lock.tryLock()) {
            try {
                sweepAt = FEWEST_PER_SWEEP + 2 * (recallLocked() + renewedSinceSweep.getAndSet(0));
                addedSinceSweep.set(0);
                longWalks.set(0);
            } finally {
                lock.held = false;
            }
        }
    }

    /**
     * Tells whether a recall could bring room.
     *
     * @param waiting whether the caller is about to sleep, and so must also hear from writers that are taking room now
     */
    boolean mayHoldRoom(boolean waiting) {
        for (QueueLease lease = newest.get(); lease != null; lease = lease.older) {
            boolean busy = lease.isBusy();
            boolean holdsRoom = lease.chunk != Chunk.NONE || !lease.loose.isEmpty(); // racy if busy, and then a hint
            if (!lease.settled && (busy ? !lease.recallIsKnown && (waiting || holdsRoom) : holdsRoom)) {
                return true;
            }
        }
        return false;
    }

    /** Tells, as a hint, whether some idle producer has more left than a whole chunk, as after a shortened claim. */
    boolean holdMuchRoom() {
        for (QueueLease lease = newest.get(); lease != null; lease = lease.older) {
            if (!lease.settled && !lease.isBusy() && queue.canShrink(lease)) {
                return true;
            }
        }
        return false;
    }

    /** Takes back all that is not unread from each producer that is idle. A busy one reports when it no longer is. */
    void recall() {
        lock.lock();
        try {
            recallLocked();
        } finally {
            lock.held = false;
        }
    }

    /** Returns how many leases were busy. */
    private int recallLocked() {
        QueueLease first = newest.get();
        if (alert(first)) {
            ProcessBarrier.run();
        }
        long now = System.nanoTime();
        int busy = 0;
        QueueLease newer = null;
        for (QueueLease lease = first; lease != null; lease = lease.older) {
            if (!lease.recallIsKnown) {
                lease.recalledAt = now;
                lease.recallIsKnown = true;
            }
            if (!lease.settled && (lease.keptEnd != QueueLease.UNDECIDED || !lease.isBusy())) {
                end(lease);
            }
            busy += lease.settled ? 0 : 1;
            if (lease.settled && newer != null) {
                newer.older = lease.older;
            } else {
                newer = lease; // the first stays, as others are being added before it
            }
        }
        queue.bell.ringForAll();
        queue.waiters.wakeNext();
        return busy;
    }

    /** Tells whether any of the leases may not know yet. */
    private static boolean alert(@Nullable QueueLease first) {
        boolean any = false;
        for (QueueLease lease = first; lease != null; lease = lease.older) {
            if (!lease.recallIsKnown) {
                lease.recall();
                any = true;
            }
        }
        return any;
    }

    /** Sends each producer to its slow path, and returns once each has seen that or has its records visible. */
    void alertAll() {
        alert(newest.get());
        ProcessBarrier.run();
    }

    void warnAllOfClose() {
        for (QueueLease lease = newest.get(); lease != null; lease = lease.older) {
            lease.warnOfClose();
        }
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // under the lock
    private void end(QueueLease lease) {
        long count = queue.published(lease);
        queue.free.giveBack(lease.loose);
        if (lease.keptEnd == QueueLease.UNDECIDED) {
            long keptEnd = lease.end;
            if (lease.chunk != Chunk.NONE) {
                keptEnd = lease.reader.read == count ? lease.chunk : queue.free.roundUp(lease.position);
            }
            lease.loose.start = keptEnd;
            lease.loose.end = lease.end;
            lease.keptEnd = keptEnd;
            queue.free.giveBack(lease.loose);
        }
        endedBytes += count;
        lease.settled = true;
    }

    /** Returns the bytes that producers have ever published. It is exact while the lock is held. */
    long published() {
        long bytes = endedBytes;
        for (QueueLease lease = newest.get(); lease != null; lease = lease.older) {
            bytes += lease.settled ? 0 : queue.published(lease);
        }
        return bytes;
    }

    /** A chunk that a recall could not take, as its writer was busy. Its bounds are read racily, as a hint. */
    record Pinned(long start, long end, long since) implements Comparable<Pinned> {
        @Override
        public int compareTo(Pinned other) {
            return Long.compare(start, other.start);
        }
    }

    List<Pinned> pinned() {
        List<Pinned> pinned = new ArrayList<>();
        for (QueueLease lease = newest.get(); lease != null; lease = lease.older) {
            if (!lease.settled && lease.isBusy() && lease.chunk != Chunk.NONE) {
                lease.wasSeenPinned = true;
                if (lease.isBusy()) {
                    pinned.add(new Pinned(
                            lease.chunk, lease.end, lease.recallIsKnown ? lease.recalledAt : System.nanoTime()));
                }
            }
        }
        return pinned;
    }
}
