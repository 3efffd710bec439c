package io.vmarena.records.internal.log;

import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.read.StreamPosition;
import io.vmarena.records.internal.read.StreamReader;
import io.vmarena.records.internal.write.Lease;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Sorts a log's chunks into their streams, and walks their frames. A stream's next chunk waits until the one before it
 * has ended, which keeps each stream in order.
 */
public abstract class ChunkSortingReader extends StreamReader {
    /** Returned by {@link #resolve} when the stream has nothing more for now. */
    static final int DRY = -1;

    /** Far more work than a look at the clock. */
    private static final int EMPTY_VISITS_PER_RECALL = 1024;

    private static final long NO_STOP = Long.MAX_VALUE;

    final LogSupply log;
    int waitingChunks;
    private int emptyVisits;

    /** No chunk from here on is read. */
    long lastFrontier = NO_STOP;

    /** By chunk, the first slot that is not read. */
    private Map<Long, Long> stops = Map.of();

    private @Nullable LogStream[] byId = new LogStream[8];

    ChunkSortingReader(LogSupply log) {
        super(log, true);
        this.log = log;
    }

    /**
     * Deals with a frame that is no intact record or padding. Returns the records delivered, or {@link #DRY}.
     *
     * @param fruitless whether this visit has delivered nothing so far
     */
    abstract int resolve(LogStream stream, RecordHandler handler, boolean fruitless);

    /** Makes it read nothing that lies behind a cursor. */
    public final void stopAt(LogCursor end) {
        if (lastFrontier == NO_STOP) {
            stops = end.slotsByChunk();
            lastFrontier = end.frontier();
        }
    }

    private long stopOf(LogStream stream) {
        return stream.chunk >= lastFrontier ? stream.chunk : stops.getOrDefault(stream.chunk, NO_STOP);
    }

    /** Tells whether an append that is still being copied keeps it from the cursor at which it is to stop. */
    public final boolean isHeldBack() {
        LogStream ordered = byId[Chunk.ORDERED_STREAM];
        return ordered != null
                && ordered.hasChunk()
                && ordered.position < stopOf(ordered)
                && !Frame.isRecord(ordered.header)
                && Frame.kind(ordered.header) == Frame.PENDING;
    }

    @Override
    protected final int visit(StreamPosition visited, RecordHandler handler, int budget) {
        LogStream stream = (LogStream) visited;
        int delivered = 0;
        while (stream.hasChunk()) {
            long stop = lastFrontier == NO_STOP ? NO_STOP : stopOf(stream);
            if (stream.position >= stop) {
                return delivered;
            }
            stream.header = stream.position < stream.end ? Words.getAcquire(memory, stream.position) : Frame.EMPTY;
            // If most calls of the loop found nothing, the JIT would take the handler for cold and not inline it.
            if (Frame.isRecord(stream.header)) {
                int count = deliver(stream, handler, Math.min(budget - delivered, stop == NO_STOP ? budget : 1));
                delivered += count;
                if (count > 0 && stop != NO_STOP) {
                    continue;
                }
            }
            long header = stream.header;
            if (stream.position >= stream.end || header == Frame.END_HEADER) {
                leaveChunk(stream);
            } else if (delivered == budget) {
                return delivered;
            } else if (header != Frame.EMPTY && !Frame.isRecord(header) && Frame.kind(header) == Frame.PADDING) {
                stream.position += Frame.controlLength(header);
            } else {
                int resolved = resolve(stream, handler, delivered == 0);
                if (resolved == DRY) {
                    if (delivered == 0 && ++emptyVisits == EMPTY_VISITS_PER_RECALL) {
                        shedIdleStreams();
                    }
                    return delivered;
                }
                delivered += resolved;
            }
        }
        drop(stream);
        return delivered;
    }

    /** Streams in a file never rest, but those of the same opener can be ended without waiting for a round. */
    private void shedIdleStreams() {
        emptyVisits = 0;
        if (log.isFile()) {
            log.leases.sweepIfMany();
        }
    }

    /** Called for each chunk that has been read to its end. */
    abstract void finished(long chunk, long end);

    private void leaveChunk(LogStream stream) {
        finished(stream.chunk, stream.end);
        if (stream.waiting.size() > 0) {
            stream.enterWaiting(memory);
            waitingChunks--;
        } else {
            stream.chunk = Chunk.NONE;
        }
    }

    /** Puts a chunk last in its stream. If this throws, it has not. */
    final LogStream admit(int id, long chunk) {
        if (id >= byId.length) {
            byId = Arrays.copyOf(byId, Integer.highestOneBit(id) * 2);
        }
        LogStream stream = byId[id];
        if (stream == null) {
            stream = new LogStream(id);
            byId[id] = stream;
        }
        activate(stream);
        if (stream.hasChunk()) {
            stream.waiting.add(chunk);
            waitingChunks++;
        } else {
            stream.enter(memory, chunk);
        }
        return stream;
    }

    /** Unlike the lists of turns, any thread may look through this. */
    final @Nullable LogStream[] streamsById() {
        return byId;
    }

    /** Returns the streams that have a chunk, the next in turn first. */
    final List<LogStream> unfinishedStreams() {
        return streams().stream()
                .map(LogStream.class::cast)
                .filter(LogStream::hasChunk)
                .toList();
    }

    @Override
    protected final Lease leaseOf(StreamPosition stream) {
        return log.leases.of(((LogStream) stream).id);
    }

    @Override
    protected final @Nullable StreamPosition streamOf(Lease lease) {
        int id = ((LogLease) lease).stream;
        return id < byId.length ? byId[id] : null;
    }
}
