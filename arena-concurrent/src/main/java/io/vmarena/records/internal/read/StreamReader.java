package io.vmarena.records.internal.read;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.wait.Sleeper;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.records.internal.write.Lease;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The reader of logs and queues. It gives their streams {@link Turns}, and sleeps when all of them rest. */
public abstract class StreamReader implements RecordReader {
    /** Enough records that a turn costs little, and few enough that a quiet producer waits microseconds. */
    private static final int TURN = 1024;

    /** Beside a backlog, visiting quiet streams stays a small share of the work. */
    private static final int RECORDS_PER_QUIET_TURN = 8;

    /** About what it costs both sides to sleep and be woken. */
    private static final long SPIN_NANOS = 20_000;

    /** After a sleep this long the stream is sparse, and spinning for the next record would be in vain. */
    private static final long SPARSE_NANOS = 500_000;

    /** How late a record can be whose writer met an error as it rang. A look costs some 30 microseconds. */
    private static final long ERROR_CHECK_NANOS = 200_000_000;

    protected final ChunkSupply supply;
    protected final @Nullable Checksum checksum;

    /** Read-only, and covers every chunk met so far. */
    protected MemorySegment memory;

    private final Turns turns;
    private final Sleeper sleeper = new Sleeper();
    private final AtomicLong supplyEpoch;
    private final long epoch;
    private Class<?> handlerClass = Void.class;
    private DeliveryLoop delivery = new DeliveryLoopTemplate();
    private boolean polling;
    private boolean activated;
    private boolean sparse;

    @SuppressWarnings("this-escape") // the turns call back only during a poll
    protected StreamReader(ChunkSupply supply) {
        supply.range.checkOpen();
        this.supply = supply;
        supplyEpoch = supply.epoch;
        epoch = supplyEpoch.get();
        checksum = supply.newChecksum();
        memory = supply.view(0).asReadOnly();
        turns = new Turns(supply.bell, this::leaseOf, this::streamOf);
    }

    /** Notes, at the start of a poll, which streams and chunks exist. */
    protected abstract void refresh();

    /**
     * Admits more of the noted chunks, and tells whether any are left.
     *
     * @param allDry whether each stream ran dry in its last turn
     */
    protected boolean discover(boolean allDry) {
        return false;
    }

    /** Delivers a stream's records until it runs dry or the budget is spent, and returns how many. */
    protected abstract int visit(StreamPosition stream, RecordHandler handler, int budget);

    protected abstract Lease leaseOf(StreamPosition stream);

    protected abstract @Nullable StreamPosition streamOf(Lease lease);

    protected void afterPoll() {}

    /** Tells whether a poll has found that nothing more will ever come. */
    protected boolean hasEnded() {
        return false;
    }

    @Override
    public final int poll(RecordHandler handler, int limit) {
        Objects.requireNonNull(handler, "handler");
        if (limit < 0) {
            throw new IllegalArgumentException("The limit must not be negative: " + limit);
        }
        if (polling) {
            throw new IllegalStateException("This reader is in a poll already");
        }
        supply.range.checkOpen();
        checkNotReset();
        if (handler.getClass() != handlerClass) {
            delivery = DeliveryLoop.of(handler.getClass());
            handlerClass = handler.getClass();
        }
        polling = true;
        try {
            turns.answerBell();
            if (supply.ringsBell()) {
                turns.restQuietStreamsIfDue();
            }
            refresh();
            int delivered = takeTurns(handler, limit);
            afterPoll();
            checkNotReset();
            return delivered;
        } finally {
            polling = false;
        }
    }

    private int takeTurns(RecordHandler handler, int limit) {
        int delivered = 0;
        int unvisited = turns.quiet.size;
        int toRouse = 1 + Math.min(limit, TURN) / RECORDS_PER_QUIET_TURN;
        boolean allDry = false;
        boolean undiscovered = true;
        while (delivered < limit && (undiscovered || !allDry || unvisited > 0)) {
            undiscovered = discover(allDry && unvisited <= 0);
            if (unvisited > 0) {
                int roused = allDry ? unvisited : Math.min(unvisited, toRouse);
                turns.rouse(roused);
                unvisited -= roused;
            }
            activated = false;
            allDry = true;
            for (int left = turns.busy.size; left > 0 && turns.busy.size > 0 && delivered < limit; left--) {
                // It moves only afterwards, so that a stream whose handler threw is first in the next poll.
                StreamPosition stream = turns.busy.first();
                int budget = Math.min(TURN, limit - delivered);
                int count = visit(stream, handler, budget);
                turns.afterTurn(stream, count);
                delivered += count;
                allDry &= count < budget;
            }
            if (!allDry && unvisited <= 0) {
                unvisited = turns.quiet.size; // or one long poll beside a busy stream would never come back to them
            }
            allDry &= !activated;
        }
        return delivered;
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
        return supply.ringsBell() ? sleepAndPoll(handler, limit, start, nanos) : keepPolling(handler, limit, timeout);
    }

    private int sleepAndPoll(RecordHandler handler, int limit, long start, long nanos) throws InterruptedException {
        supply.bell.add(sleeper);
        try {
            for (long slept = 0; ; ) {
                // Awake, a poll comes first: asking the writers to ring again would delay the record that woke it.
                sleeper.prepare(supply.bell);
                int delivered = poll(handler, limit);
                if (delivered > 0 || hasEnded() || slept >= nanos) {
                    return delivered;
                }
                if (turns.allRest()) {
                    sleeper.sleep(nanos - slept, supply.bell, ERROR_CHECK_NANOS);
                } else {
                    turns.askAllToRing();
                }
                slept = System.nanoTime() - start;
                sparse = slept > SPARSE_NANOS;
            }
        } finally {
            supply.bell.remove(sleeper);
        }
    }

    private int keepPolling(RecordHandler handler, int limit, Duration timeout) throws InterruptedException {
        int delivered = 0;
        long start = System.nanoTime();
        for (Wait wait = supply.awaitRecords(timeout); delivered == 0 && !hasEnded() && wait.pause(); ) {
            delivered = poll(handler, limit);
        }
        sparse = System.nanoTime() - start > SPARSE_NANOS;
        return delivered;
    }

    protected final int deliver(StreamPosition stream, RecordHandler handler, int limit) {
        return delivery.run(this, stream, handler, limit);
    }

    /** Like {@link #deliver}, where all up to the stream's end is known to be published and has no checksum. */
    protected final int deliverPublished(StreamPosition stream, RecordHandler handler, int limit) {
        return delivery.runOverPublished(supply.allAddresses, memory, stream, handler, limit);
    }

    /** Like {@link #deliver}, from a record whose header is in the stream, and notes each new position at an address. */
    protected final int deliverNoting(StreamPosition stream, long note, RecordHandler handler, int limit) {
        return delivery.runNoting(supply.allAddresses, memory, stream, note, handler, limit);
    }

    /** Gives a stream a turn in this poll or, between polls, in the next. */
    protected final void activate(StreamPosition stream) {
        activated = true;
        turns.activate(stream);
    }

    /** Takes a stream out of the turns until it is activated again. */
    protected final void drop(StreamPosition stream) {
        StreamList.move(stream, null);
    }

    /** Returns the streams that have not been dropped, the next in turn first. */
    protected final List<StreamPosition> streams() {
        List<StreamPosition> streams = new ArrayList<>();
        turns.busy.addTo(streams);
        turns.quiet.addTo(streams);
        turns.resting.addTo(streams);
        return streams;
    }

    /** Widens {@link #memory} to cover chunks up to {@code end}. */
    protected final void cover(long end) {
        if (end > memory.byteSize()) {
            memory = supply.view(end).asReadOnly();
        }
    }

    final boolean isStale() {
        return supplyEpoch.get() != epoch;
    }

    protected final void checkNotReset() {
        VarHandle.acquireFence(); // the handler's plain reads of a payload come before this check
        if (isStale()) {
            throw new IllegalStateException("The log was reset after this reader was made");
        }
    }

    @Override
    public final String toString() {
        return supply.usage().describe("RecordReader");
    }
}
