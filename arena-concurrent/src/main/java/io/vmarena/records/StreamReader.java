package io.vmarena.records;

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
abstract class StreamReader implements RecordReader {
    /** Returned by {@link #resolve} when the stream has nothing more for now. */
    static final int DRY = -1;

    /** Enough records that a turn costs little, and few enough that a quiet producer waits microseconds. */
    private static final int TURN = 1024;

    final ChunkStore store;
    final @Nullable Checksum checksum;

    /** Read-only, and covers every chunk admitted so far. */
    MemorySegment memory;

    /** The streams that have a chunk, in the order of their turns. */
    final ArrayDeque<StreamState> active = new ArrayDeque<>();

    int waitingChunks;

    private final AtomicLong storeEpoch;
    private final long epoch;
    private @Nullable StreamState[] byId = new StreamState[8];
    private Class<?> handlerClass = Void.class;
    private Delivery delivery = new DeliveryLoop();
    private boolean polling;

    StreamReader(ChunkStore store) {
        store.range.checkOpen();
        this.store = store;
        storeEpoch = store.epoch;
        epoch = storeEpoch.get();
        checksum = store.newChecksum();
        memory = store.view(0).asReadOnly();
    }

    /** Notes, at the start of a poll, which chunks exist. */
    abstract void refresh();

    /**
     * Admits more of the noted chunks, and tells whether any are left.
     *
     * @param allDry whether each stream ran dry in its last turn
     */
    abstract boolean discover(boolean allDry);

    /** Deals with a frame that is empty, pending, a link or invalid. Returns the records delivered, or {@link #DRY}. */
    abstract int resolve(StreamState stream, RecordHandler handler);

    /** Called once for each chunk that has been read to its end. */
    abstract void finished(long chunk, long end);

    @Override
    public final int poll(RecordHandler handler, int limit) {
        Objects.requireNonNull(handler, "handler");
        if (limit < 0) {
            throw new IllegalArgumentException("The limit must not be negative: " + limit);
        }
        if (polling) {
            throw new IllegalStateException("This reader is in a poll already");
        }
        store.range.checkOpen();
        checkNotReset();
        if (handler.getClass() != handlerClass) {
            handlerClass = handler.getClass();
            delivery = Deliveries.of(handlerClass);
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
                StreamState stream = active.getFirst();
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

    private int visit(StreamState stream, RecordHandler handler, int budget) {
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
            } else if (Frame.isRecord(header)) {
                long length = Frame.recordLength(Frame.payloadSize(header), store.overhead);
                throw skipDamage(stream, length, "a record does not match its checksum or its chunk");
            } else if (header != Frame.EMPTY && Frame.kind(header) == Frame.PADDING) {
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

    final int deliver(StreamState stream, RecordHandler handler, int limit) {
        return delivery.run(this, stream, handler, limit);
    }

    private void leaveChunk(StreamState stream) {
        finished(stream.chunk, stream.end);
        if (stream.waitingCount() > 0) {
            waitingChunks--;
            stream.enter(memory, stream.removeWaiting());
        } else {
            stream.chunk = Chunk.NONE;
        }
    }

    /** Puts a chunk last in its stream. */
    final StreamState admit(int id, long chunk) {
        if (id >= byId.length) {
            byId = Arrays.copyOf(byId, Integer.highestOneBit(id) * 2);
        }
        StreamState stream = byId[id];
        if (stream == null) {
            stream = new StreamState(id);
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
    final void cover(long end) {
        if (end > memory.byteSize()) {
            memory = store.view(end).asReadOnly();
        }
    }

    /** Moves a stream past a damaged frame, and returns the exception that reports it. */
    final DamagedLogException skipDamage(StreamState stream, long length, String problem) {
        DamagedLogException damage = damage(stream.position + Frame.HEADER_SIZE, problem);
        stream.position = Math.min(stream.position + length, stream.end);
        return damage;
    }

    final DamagedLogException skipRestOfChunk(StreamState stream, String problem) {
        return skipDamage(stream, stream.end - stream.position, problem + ", so the rest of its chunk is lost");
    }

    final DamagedLogException damage(long position, String problem) {
        checkNotReset(); // what a reset leaves behind looks like damage
        return new DamagedLogException(store.usage().name(), position, problem);
    }

    final boolean isStale() {
        return storeEpoch.get() != epoch;
    }

    final void checkNotReset() {
        VarHandle.acquireFence(); // the handler's plain reads of a payload come before this check
        if (isStale()) {
            throw new IllegalStateException("The log was reset after this reader was made");
        }
    }

    @Override
    public final String toString() {
        return store.usage().describe("RecordReader");
    }
}
