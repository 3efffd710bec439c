package io.vmarena.records.internal.read;

import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Checksum;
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
public abstract class StreamReader extends WaitingReader {
    /** Enough records that a turn costs little, and few enough that a quiet producer waits microseconds. */
    private static final int TURN = 1024;

    /** Beside a backlog, visiting quiet streams stays a small share of the work. */
    private static final int RECORDS_PER_QUIET_TURN = 8;

    protected final ChunkSupply supply;
    protected final @Nullable Checksum checksum;

    /** Read-only, and covers every chunk met so far. */
    protected MemorySegment memory;

    private final Turns turns;
    private final BellWait bellWait;
    private final @Nullable CatchUp catchUp;
    private final AtomicLong supplyEpoch;
    private final long epoch;
    private Class<?> handlerClass = Void.class;
    private DeliveryLoop delivery = new DeliveryLoopTemplate();
    private boolean polling;
    private boolean activated;

    protected StreamReader(ChunkSupply supply) {
        this(supply, false);
    }

    /** A reader that {@code pausesBetweenPolls} leaves its {@link Distance} to this class. */
    @SuppressWarnings("this-escape") // the turns call back only during a poll
    protected StreamReader(ChunkSupply supply, boolean pausesBetweenPolls) {
        catchUp = pausesBetweenPolls ? new CatchUp() : null;
        supply.range.checkOpen();
        this.supply = supply;
        supplyEpoch = supply.epoch;
        epoch = supplyEpoch.get();
        checksum = supply.newChecksum();
        memory = supply.view(0).asReadOnly();
        turns = new Turns(supply.bell, this::leaseOf, this::streamOf);
        bellWait = new BellWait(supply.bell, turns);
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
            if (catchUp != null) {
                catchUp.beforePoll();
            }
            turns.answerBell();
            if (supply.ringsBell()) {
                turns.restQuietStreamsIfDue();
            }
            refresh();
            int delivered = takeTurns(handler, limit);
            if (catchUp != null) {
                catchUp.afterPoll(delivered, limit);
            }
            afterPoll();
            checkNotReset();
            if (delivered == 0 && limit > 0) {
                supply.checkWorthWaitingFor();
            }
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
    protected final Wait awaitRecords(Duration timeout) {
        return supply.ringsBell() ? bellWait.restart(timeout) : supply.awaitRecords(timeout);
    }

    protected final int deliver(StreamPosition stream, RecordHandler handler, int limit) {
        long start = stream.position;
        int delivered = delivery.run(this, stream, handler, limit);
        if (catchUp != null) {
            catchUp.bytes += stream.position - start;
        }
        return delivered;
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

    /** Gives a turn in this poll also to the resting streams that have rung since it began. */
    protected final void answerBell() {
        turns.answerBell();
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
