package io.vmarena.records.internal.queue;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Requests;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.stream.ChunkSupply;
import io.vmarena.records.internal.stream.StreamIds;
import java.lang.foreign.MemorySegment;
import org.jctools.queues.varhandle.SpmcVarHandleArrayQueue;
import org.jspecify.annotations.Nullable;

/**
 * A queue's chunks. Full-sized ones go from the reader straight back to the producers through a ring. The rest merge in
 * a {@link FreeMap} under the commit lock, and the arena's offset moves only when neither has room.
 */
public final class QueueSupply extends ChunkSupply {
    /** The free map's 2^30 units stay below a page each. */
    private static final long LARGEST_CAPACITY = 1L << 42;

    /** Enough for the steady state; what a burst leaves beyond it would only go cold in a ring. */
    private static final int RING_SIZE = 64;

    private static final int BOX_COUNT = 1024;

    public final QueueAppender appender;

    /** New chunks on their way to the reader. */
    final ChunkStack announced = new ChunkStack();

    private final SharedBump bump;
    private final long unit;

    /** The reader's offer releases its last read of a chunk to the poll of the producer that wipes it. */
    private final SpmcVarHandleArrayQueue<Long> ring = new SpmcVarHandleArrayQueue<>(RING_SIZE);

    /** Boxed offsets, kept by the reader so that the ring makes no garbage. */
    private final @Nullable Long[] boxes = new Long[BOX_COUNT];

    /** Finished chunks on their way to the free map, so that the reader never takes the lock. */
    private final ChunkStack returned = new ChunkStack();

    /** Guarded by the commit lock. */
    private final FreeMap freeMap;

    private QueueSupply(SharedBump bump, long largestChunk) {
        super(bump.range(), new StreamIds(id -> true), false, largestChunk);
        this.bump = bump;
        unit = Math.max(Chunk.ALIGNMENT, Long.highestOneBit(range.capacity() - 1) >> 29);
        freeMap = new FreeMap(unit);
        appender = new QueueAppender(this);
    }

    public static QueueSupply create(ArenaOptions options, VirtualMemory os, long largestChunk) {
        if (options.capacity() > LARGEST_CAPACITY) {
            throw new IllegalArgumentException(
                    "A queue's capacity is at most " + LARGEST_CAPACITY + " bytes, not " + options.capacity());
        }
        return new QueueSupply(new SharedBump(options, os), largestChunk);
    }

    @Override
    public long acquire(int stream, long least, long preferred) {
        return acquire(stream, least, preferred, Long.MAX_VALUE);
    }

    @Override
    public long acquireUnwiped(int stream, long least, long preferred) {
        return acquire(stream, least, preferred, Chunk.HEADER_SIZE + Frame.HEADER_SIZE);
    }

    private long acquire(int stream, long least, long preferred, long mostToWipe) {
        boolean nearlyFull = preferred <= fullChunkSize && preferred >= fullChunkSize - fullChunkSize / 8;
        long size = nearlyFull ? fullChunkSize : Requests.alignUp(preferred, unit);
        long smallest = Requests.alignUp(least, unit);
        long chunk = take(size, Math.min(size, mostToWipe));
        if (chunk == Chunk.NONE && smallest < size) {
            size = smallest;
            chunk = take(size, Math.min(size, mostToWipe));
        }
        if (chunk == Chunk.NONE) {
            if (mayYetFit(least)) {
                appender.askForChunk();
            }
            return Chunk.NONE;
        }
        MemorySegment memory = range.accessible();
        Words.setRelease(memory, chunk, Chunk.claim(chunk, stream, size));
        announced.push(memory, chunk);
        return chunk;
    }

    private long take(long size, long toWipe) {
        Long warm = size == fullChunkSize ? ring.relaxedPoll() : null;
        if (warm != null) {
            return wiped(warm, toWipe);
        }
        // While another thread commits, a request that fits in the committed pages does not wait for it.
        for (int round = 0; !range.tryLock(); round = Backoff.idleUninterruptibly(round)) {
            long fresh = bump.takeCommitted(size, unit);
            if (fresh != SharedBump.NO_ROOM) {
                bump.wipe(fresh, toWipe);
                return fresh;
            }
        }
        long chunk;
        try {
            chunk = takeFreeLocked(size);
        } finally {
            range.unlock();
        }
        if (chunk != Chunk.NONE) {
            return wiped(chunk, toWipe);
        }
        long fresh = bump.take(size, unit);
        if (fresh == SharedBump.NO_ROOM) {
            return Chunk.NONE;
        }
        bump.wipe(fresh, toWipe);
        return fresh;
    }

    private long wiped(long chunk, long size) {
        Fill.zero(range.accessible(), chunk, size);
        return chunk;
    }

    private long takeFreeLocked(long size) {
        long finished = returned.takeAll(range);
        MemorySegment memory = range.accessible();
        for (; finished != Chunk.NONE; finished = ChunkStack.next(memory, finished)) {
            freeMap.add(finished, Chunk.end(memory, finished));
        }
        long chunk = freeMap.take(size);
        while (chunk == Chunk.NONE) {
            Long warm = ring.relaxedPoll();
            if (warm == null) {
                break;
            }
            freeMap.add(warm, warm + fullChunkSize);
            chunk = freeMap.take(size);
        }
        if (chunk == Chunk.NONE) {
            // A free run at the very end joins the memory that was never used.
            long top = bump.used();
            long start = freeMap.startOfRunBefore(top);
            if (start < top && bump.giveBackDirty(start, top)) {
                freeMap.remove(start, top);
            }
        }
        return chunk;
    }

    /** Takes back a chunk that the reader has finished. Called by the reader alone. */
    void recycle(long chunk, long end) {
        if (end - chunk != fullChunkSize || !ring.relaxedOffer(box(chunk))) {
            returned.push(range.accessible(), chunk);
        }
    }

    private Long box(long chunk) {
        int slot = (int) (chunk / fullChunkSize % BOX_COUNT);
        Long boxed = boxes[slot];
        if (boxed == null || boxed != chunk) {
            boxed = chunk;
            boxes[slot] = boxed;
        }
        return boxed;
    }

    @Override
    public MemorySegment view(long end) {
        return range.accessible();
    }

    @Override
    public boolean mayYetFit(long size) {
        return Requests.alignUp(size, unit) <= range.capacity();
    }

    @Override
    public boolean reusesChunks() {
        return true;
    }

    @Override
    public long used() {
        return bump.used();
    }
}
