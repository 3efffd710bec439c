package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.records.internal.write.RecallableLease;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A run of chunks in a queue: one producer's until it is recalled, or that of the ordered appends.
 *
 * <p>The reader goes by the count in {@link #progress}, and touches no chunk while it has read that much. At such a
 * time the lease's one chunk belongs to the writing side alone, which may reuse or free it without the reader.
 */
final class QueueLease extends RecallableLease<QueueLease> {
    static final long UNDECIDED = -1;

    private static final VarHandle CUT = Handles.field(MethodHandles.lookup(), "cut", long.class);

    final QueueStream reader = new QueueStream(this);

    /** A chunk on its way into the run, or the unused end of one on its way out. */
    final Extent loose = new Extent();

    /** The lease whose records come first. Published by the announcement, and then the reader's. */
    @Nullable
    QueueLease predecessor;

    // The writer's own.
    boolean announced;

    /** An error may have cut the announcement short. The reader ignores a second one. */
    boolean mayBeAnnounced;

    /** Its store and the next look at this lease pair with the writer's leaving and its load of this. */
    volatile boolean wasSeenPinned;

    /** Where the last chunk ends once a recall has ended the lease. Its store publishes the chunk to the reader. */
    volatile long keptEnd = UNDECIDED;

    /** The count at which a shutdown ends the stream. The first CAS decides, for the writer and the reader alike. */
    private volatile long cut = UNDECIDED;

    QueueLease(@Nullable QueueLease predecessor) {
        this.predecessor = predecessor;
    }

    long cutAt(long count) {
        CUT.compareAndSet(this, UNDECIDED, count);
        return cut;
    }

    /** Puts a reader that has read {@code count}, which is all, at the start of a chunk. */
    void startIn(long next, long nextEnd, long count) {
        chunk = next;
        end = nextEnd;
        position = next + Chunk.HEADER_SIZE;
        origin = count - position;
        wipedEnd = 0;
        reader.chunk = next;
        reader.position = position;
        reader.origin = origin;
    }

    /**
     * Makes the loose room the current chunk, and leaves what the run can spare of the last one loose instead. If this
     * throws, it has not. The caller holds the count still, and then publishes the one returned.
     */
    long moveOn(MemorySegment memory, long count, boolean hasChunk, FreeRoom free) {
        long next = loose.start;
        long nextEnd = loose.end;
        long spareFrom = hasChunk ? chunk : end;
        long spareTo = end;
        QueueChunk.unlink(memory, next);
        if (!hasChunk || reader.read == count) {
            startIn(next, nextEnd, count);
        } else {
            long usedEnd = count - origin;
            // A short end stays with its chunk, which then returns through the ring.
            spareFrom = end - usedEnd > Math.min(end - chunk, ChunkSupply.LARGEST_FULL_SIZE) / 8
                    ? free.roundUp(usedEnd)
                    : end;
            QueueChunk.link(memory, chunk, usedEnd, spareFrom, next);
            chunk = next;
            end = nextEnd;
            position = next + Chunk.HEADER_SIZE;
            origin = count + QueueChunk.LINK_BYTES - position;
        }
        wipedEnd = loose.zeroed ? nextEnd : 0;
        loose.start = spareFrom;
        loose.end = spareTo;
        return origin + position;
    }
}
