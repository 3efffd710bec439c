package io.vmarena.records.internal.stream;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.concurrent.internal.Span;
import io.vmarena.internal.Usage;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Where a stream's chunks come from: a log or a queue. */
public abstract class ChunkSupply {
    /** One CAS per thousands of small records; a {@link Span} must be able to hold it. */
    public static final long LARGEST_FULL_SIZE = 64 << 10;

    /** In a small store, an idle producer pins at most this share of the capacity. */
    private static final long CHUNKS_PER_CAPACITY = 64;

    public final SharedRange range;
    public final StreamIds streamIds;

    /** The size to which chunks grow. Only a record that needs more gets a larger one. */
    public final long fullChunkSize;

    /** The bytes that a record takes besides its payload and padding. */
    public final long overhead;

    public final boolean checksummed;

    /** Changes before a log's reset touches memory, and again after; pairs with a reader's load after each header. */
    public final AtomicLong epoch = new AtomicLong();

    /** Tests lower {@code largestChunk} to change chunks often. */
    public ChunkSupply(SharedRange range, StreamIds streamIds, boolean checksummed, long largestChunk) {
        this.range = range;
        this.streamIds = streamIds;
        this.checksummed = checksummed;
        overhead = checksummed ? Frame.HEADER_SIZE + Checksum.SIZE : Frame.HEADER_SIZE;
        fullChunkSize =
                Math.clamp(Long.highestOneBit(range.capacity() / CHUNKS_PER_CAPACITY), Chunk.FIRST_SIZE, largestChunk);
    }

    /**
     * Takes a zeroed chunk of {@code least} to about {@code preferred} bytes and shows it to readers.
     *
     * @return its offset, or {@link Chunk#NONE} if there is no room
     * @throws OsException if the system refuses the memory
     */
    public abstract long acquire(int stream, long least, long preferred);

    /** Like {@link #acquire}, but only the first frame's header is sure to be zero. */
    public long acquireUnwiped(int stream, long least, long preferred) {
        return acquire(stream, least, preferred);
    }

    /** Returns memory from offset 0 that covers a chunk which ends at {@code end}, and no inaccessible page. */
    public abstract MemorySegment view(long end);

    /** Tells whether waiting could ever bring room for a chunk of this size. */
    public abstract boolean mayYetFit(long size);

    /** Tells whether readers hand finished chunks back. */
    public abstract boolean reusesChunks();

    public abstract long used();

    public final @Nullable Checksum newChecksum() {
        return checksummed ? new Checksum() : null;
    }

    /** Returns a size near {@code target} that leaves little unused if all records are as long as this one. */
    public static long preferredSize(long length, long target) {
        return Chunk.sizeFor(length * Math.max(1, (target - Chunk.HEADER_SIZE) / length));
    }

    /** Doubles the target size, unless so much of the last chunk went unused that smaller ones waste less. */
    public final long nextTarget(long target, long unused) {
        return Math.clamp(unused > target / 4 ? target / 2 : target * 2, Chunk.FIRST_SIZE, fullChunkSize);
    }

    /**
     * Returns where a new chunk's first frame goes. An oversized chunk's only record goes at its very end, so that the
     * reader is done with the chunk as soon as it has the record.
     */
    public final long firstFrame(MemorySegment memory, long chunk, long end, long length) {
        long first = chunk + Chunk.HEADER_SIZE;
        if (end - chunk <= fullChunkSize || first == end - length) {
            return first;
        }
        Words.setRelease(memory, end - length, Frame.EMPTY); // the chunk may be unwiped
        Words.setRelease(memory, first, Frame.control(Frame.PADDING, end - length - first, 0));
        return end - length;
    }

    public final boolean mayYetFitPayload(long size) {
        return mayYetFit(Chunk.sizeFor(Frame.recordLength(size, overhead)));
    }

    public final Usage usage() {
        try {
            return range.usage(range.isOpen() ? used() : 0);
        } catch (IllegalStateException closedMeanwhile) {
            return range.usage(0);
        }
    }

    /** Closes the store, unless it is closed already. */
    public final void close() {
        try {
            range.close();
        } catch (IllegalStateException refused) {
            if (range.isOpen()) {
                throw refused;
            }
        }
    }

    public final ArenaExhaustedException full(long payloadSize) {
        return usage().full(payloadSize, Frame.ALIGNMENT);
    }

    public final ArenaExhaustedException refused(long payloadSize, OsException refusal) {
        return range.refused(used(), payloadSize, Frame.ALIGNMENT, refusal);
    }
}
