package io.vmarena.records.internal.log;

import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.wait.Rounds;
import io.vmarena.records.internal.write.Lease;
import io.vmarena.records.internal.write.LeaseList;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Which lease holds each stream of a log. The rest of an ended chunk is never used, so a sweep ends only the leases that
 * have published nothing since the one before. In a file, whose readers look at each open chunk, sweeps go on while many are
 * open: by the {@link Rounds}, and sooner by a reader that finds them idle.
 */
final class LogLeases extends LeaseList<LogLease> implements Rounds.Chore {
    /** Each open chunk costs a file's reader a look in each poll. So many cost about as much as the rest of it. */
    private static final int FEW = 16;

    /** Each return from a recall may leave most of a small chunk unused, so in the end only a long pause counts as idle. */
    private static final long LONGEST_PAUSE_NANOS = 1_000_000_000;

    private static final long FIRST_PAUSE_NANOS = 1_000_000;

    /** Two rounds end each idle lease. What is left then are open claims, which must not keep the thread for good. */
    private static final int MOST_STILL_ROUNDS = 3;

    /** Never listed, and never ended. */
    final LogLease ordered;

    private final LogSupply log;
    private final StreamIds ids;

    /** A lease is put here before its first chunk is claimed, which publishes it to readers. */
    private final Map<Integer, LogLease> holders = new ConcurrentHashMap<>();

    /** What closed producers have left, the latest first. A push publishes their records to the next producer's pop. */
    private final ConcurrentLinkedDeque<LogLease.Former> closed = new ConcurrentLinkedDeque<>();

    // These only time the sweeps, and carry no data.
    private volatile long pauseNanos = FIRST_PAUSE_NANOS;
    private volatile long lastSweep = System.nanoTime();
    private volatile boolean onRounds;
    private final AtomicInteger stillRounds = new AtomicInteger();

    LogLeases(LogSupply log, StreamIds ids) {
        super(FEW);
        this.log = log;
        this.ids = ids;
        ordered = new LogLease(0, null);
        ordered.stream = Chunk.ORDERED_STREAM;
    }

    /** Returns the lease to ask for a ring. A stream with no holder has ended its chunks, and so needs none. */
    Lease of(int stream) {
        return holders.getOrDefault(stream, ordered);
    }

    /** Lists a busy lease, and gives it a stream: the former one's if that is free. It may be repeated. */
    void start(LogLease lease) {
        add(lease);
        if (lease.stream == LogLease.NO_STREAM) {
            lease.stream = ids.take(lease.former == null ? LogLease.NO_STREAM : lease.former.stream());
        }
        holders.put(lease.stream, lease);
        if (log.isFile() && holders.size() > FEW && !onRounds) {
            joinRounds();
        }
    }

    /** Threads that race may each add it, which only brings a sweep forward. */
    private void joinRounds() {
        try {
            onRounds = true;
            Headroom.ensure();
            Rounds.add(this);
        } catch (VirtualMachineError noThread) {
            onRounds = false; // the next lease tries again, and the record need not fail for it
        }
    }

    @Override
    public boolean tryRound() {
        try {
            if (log.isOverwritten()) {
                return false;
            }
            sweep();
            onRounds = holders.size() > FEW && stillRounds.incrementAndGet() < MOST_STILL_ROUNDS;
        } catch (RuntimeException closedOrCutShort) {
            onRounds = false;
        }
        return onRounds;
    }

    /** Returns the lease with which a recalled one's producer goes on. */
    LogLease renew(LogLease recalled) {
        end(recalled);
        countRenewal();
        return new LogLease(log.start(), recalled.asFormer());
    }

    /** Returns the lease for a new producer, which follows the last that closed. */
    LogLease open() {
        return new LogLease(log.start(), closed.pollFirst());
    }

    /** Ends the lease of a producer that closes. If this throws, it may be repeated. */
    void close(LogLease lease) {
        lease.recall(); // after an error the producer stays open, and must not write behind the end
        end(lease);
        try {
            LogLease.Former former = lease.asFormer();
            if (former != null) {
                closed.addFirst(former);
            }
        } catch (OutOfMemoryError fullHeap) {
            // The producer is closed, and none follows it.
        }
    }

    void afterReset() {
        closed.clear();
    }

    /** Sweeps while no new lease comes to do so, unless few streams are open or the last sweep is recent. */
    void sweepIfMany() {
        if (holders.size() > FEW && System.nanoTime() - lastSweep >= pauseNanos) {
            if (renewedSinceSweep.get() > 0) {
                pauseNanos = Math.min(2 * pauseNanos, LONGEST_PAUSE_NANOS);
            }
            sweep();
        }
    }

    @Override
    protected boolean isDue(LogLease lease) {
        long progress = lease.progress;
        lease.wasSeenBefore = lease.progressSeen != LogLease.UNSEEN;
        if (progress == lease.progressSeen) {
            return (progress & Lease.BUSY) == 0;
        }
        lease.progressSeen = progress;
        stillRounds.set(0);
        return false;
    }

    /** A new lease does not count, or forgotten ones would put off their own sweep. */
    @Override
    protected boolean isInUse(LogLease lease) {
        return lease.wasSeenBefore;
    }

    @Override
    protected void afterRecall() {
        lastSweep = System.nanoTime();
    }

    /**
     * For a lease under which no record is under way or can start. Its producer does this too, even beside a sweep, so
     * it waits for none: each step may be repeated, and none changes the writer's fields.
     */
    @Override
    protected void end(LogLease lease) {
        if (lease.settled) {
            return;
        }
        if (lease.stream != LogLease.NO_STREAM) {
            log.endChunks(lease);
            lease.ringIfAsked(log.bell);
            lease.endedAt = log.top();
            if (holders.remove(lease.stream, lease)) {
                ids.giveBack(lease.stream);
            }
        }
        lease.settled = true;
    }
}
