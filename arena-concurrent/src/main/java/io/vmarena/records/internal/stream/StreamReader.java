package io.vmarena.records.internal.stream;

import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The reader of logs and queues. It sorts chunks into their streams, and gives the streams turns. A stream's next chunk
 * waits until the one before it has ended, which keeps each stream in order.
 */
public abstract class StreamReader implements RecordReader {
    /** Returned by {@link #resolve} when the stream has nothing more for now. */
    protected static final int DRY = -1;

    /** Enough records that a turn costs little, and few enough that a quiet producer waits microseconds. */
    private static final int TURN = 1024;

    protected final ChunkSupply supply;
    protected final @Nullable Checksum checksum;

    /** Read-only, and covers every chunk admitted so far. */
    protected MemorySegment memory;

    /** The streams that have a chunk, in the order of their turns. */
    protected final ArrayDeque<StreamPosition> active = new ArrayDeque<>();

    protected int waitingChunks;

    private final AtomicLong supplyEpoch;
    private final long epoch;
    private @Nullable StreamPosition[] byId = new StreamPosition[8];
    private Class<?> handlerClass = Void.class;
    private DeliveryLoop delivery = new DeliveryLoopTemplate();
    private boolean polling;

    protected StreamReader(ChunkSupply supply) {
        supply.range.checkOpen();
        this.supply = supply;
        supplyEpoch = supply.epoch;
        epoch = supplyEpoch.get();
        checksum = supply.newChecksum();
        memory = supply.view(0).asReadOnly();
    }

    /** Notes, at the start of a poll, which chunks exist. */
    protected abstract void refresh();

    /**
     * Admits more of the noted chunks, and tells whether any are left.
     *
     * @param allDry whether each stream ran dry in its last turn
     */
    protected abstract boolean discover(boolean allDry);

    /** Deals with a frame that is no intact record or padding. Returns the records delivered, or {@link #DRY}. */
    protected abstract int resolve(StreamPosition stream, RecordHandler handler);

    /** Called once for each chunk that has been read to its end. */
    protected abstract void finished(long chunk, long end);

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
            handlerClass = handler.getClass();
            delivery = DeliveryLoop.of(handlerClass);
        }
        polling = true;
        try {
            refresh();
            int delivered = takeTurns(handler, limit);
            checkNotReset();
            return delivered;
        } finally {
            polling = false;
        }
    }

    @Override
    public final int poll(RecordHandler handler, int limit, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        int delivered = poll(handler, limit);
        if (delivered > 0 || limit == 0) {
            return delivered;
        }
        for (Wait wait = new Wait(timeout); delivered == 0 && wait.pause(); ) {
            delivered = poll(handler, limit);
        }
        return delivered;
    }

    private int takeTurns(RecordHandler handler, int limit) {
        int delivered = 0;
        boolean allDry = false;
        boolean undiscovered = true;
        while (delivered < limit && (undiscovered || !allDry)) {
            undiscovered = discover(allDry);
            allDry = true;
            // Longer turns among many streams, so that visiting the idle ones stays a small share of the work.
            int turn = Math.max(TURN, 4 * active.size());
            for (int turns = active.size(); turns > 0 && delivered < limit; turns--) {
                StreamPosition stream = active.getFirst();
                int budget = Math.min(turn, limit - delivered);
                int count = visit(stream, handler, budget);
                // Only now, so that a stream whose handler threw is first in the next poll.
                active.removeFirst();
                if (stream.hasChunk()) {
                    active.addLast(stream);
                }
                delivered += count;
                allDry &= count < budget;
            }
        }
        return delivered;
    }

    private int visit(StreamPosition stream, RecordHandler handler, int budget) {
        int delivered = 0;
        while (stream.hasChunk()) {
            stream.header = stream.position < stream.end ? Words.getAcquire(memory, stream.position) : Frame.EMPTY;
            // If most calls of the loop found nothing, the JIT would take the handler for cold and not inline it.
            if (Frame.isRecord(stream.header)) {
                delivered += deliver(stream, handler, budget - delivered);
            }
            long header = stream.header;
            if (stream.position >= stream.end || header == Frame.END_HEADER) {
                leaveChunk(stream);
            } else if (delivered == budget) {
                break;
            } else if (header != Frame.EMPTY && !Frame.isRecord(header) && Frame.kind(header) == Frame.PADDING) {
                stream.position += Frame.controlLength(header);
            } else {
                int resolved = resolve(stream, handler);
                if (resolved == DRY) {
                    break;
                }
                delivered += resolved;
            }
        }
        return delivered;
    }

    protected final int deliver(StreamPosition stream, RecordHandler handler, int limit) {
        return delivery.run(this, stream, handler, limit);
    }

    private void leaveChunk(StreamPosition stream) {
        finished(stream.chunk, stream.end);
        if (stream.waitingCount() > 0) {
            waitingChunks--;
            stream.enter(memory, stream.removeWaiting());
        } else {
            stream.chunk = Chunk.NONE;
        }
    }

    /** Puts a chunk last in its stream. */
    protected final StreamPosition admit(int id, long chunk) {
        if (id >= byId.length) {
            byId = Arrays.copyOf(byId, Integer.highestOneBit(id) * 2);
        }
        StreamPosition stream = byId[id];
        if (stream == null) {
            stream = new StreamPosition(id);
            byId[id] = stream;
        }
        if (stream.hasChunk()) {
            stream.addWaiting(chunk);
            waitingChunks++;
        } else {
            stream.enter(memory, chunk);
            active.addLast(stream);
        }
        return stream;
    }

    /** Widens {@link #memory} to cover chunks up to {@code end}. */
    protected final void cover(long end) {
        if (end > memory.byteSize()) {
            memory = supply.view(end).asReadOnly();
        }
    }

    protected final boolean isStale() {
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
