package io.vmarena.records.internal.queue;

import io.vmarena.os.ProcessBarrier;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.write.LeaseList;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The producers' leases that may hold room. A recall takes back all that is not unread from each that is idle, and a busy
 * one reports when it no longer is. The lock is also held to add up the backlog, and comes before that of the {@link FreeRoom}.
 */
final class Leases extends LeaseList<QueueLease> {
    /** Enough that the barrier is a small share of their cost. */
    private static final int FEWEST_PER_SWEEP = 64;

    /** A sweep, and the renewals after it, cost about as much as this many walks. */
    private static final int LONG_WALKS_PER_SWEEP = 16;

    private final QueueSupply queue;

    /** The bytes published under leases that have ended. Stored under the lock; loaded without it, it is a hint. */
    private volatile long endedBytes;

    /** Only times the sweeps, and carries no data. */
    private final AtomicInteger longWalks = new AtomicInteger();

    Leases(QueueSupply queue) {
        super(FEWEST_PER_SWEEP);
        this.queue = queue;
    }

    /** Comes before a walk of the list, so that producers that have gone idle are walked only a few times. */
    void sweepIfLong() {
        if (addedSinceSweep.get() > FEWEST_PER_SWEEP && longWalks.incrementAndGet() > LONG_WALKS_PER_SWEEP) {
            longWalks.set(0);
            sweep();
        }
    }

    /**
     * Tells whether a recall could bring room.
     *
     * @param waiting whether the caller is about to sleep, and so must also hear from writers that are taking room now
     */
    boolean mayHoldRoom(boolean waiting) {
        for (QueueLease lease = newest(); lease != null; lease = lease.older) {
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
        for (QueueLease lease = newest(); lease != null; lease = lease.older) {
            if (!lease.settled && !lease.isBusy() && queue.canShrink(lease)) {
                return true;
            }
        }
        return false;
    }

    @Override
    protected void afterRecall() {
        queue.bell.ringForAll();
        queue.waiters.wakeNext();
    }

    /** Sends each producer to its slow path, and returns once each has seen that or has its records visible. */
    void alertAll() {
        for (QueueLease lease = newest(); lease != null; lease = lease.older) {
            lease.recall();
        }
        ProcessBarrier.run();
    }

    @Override
    protected boolean isHalfEnded(QueueLease lease) {
        return lease.keptEnd != QueueLease.UNDECIDED;
    }

    @Override
    @SuppressWarnings("NonAtomicVolatileUpdate") // under the lock
    protected void end(QueueLease lease) {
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
        for (QueueLease lease = newest(); lease != null; lease = lease.older) {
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
        for (QueueLease lease = newest(); lease != null; lease = lease.older) {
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
