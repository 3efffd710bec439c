package io.vmarena.records.internal.log;

import io.vmarena.internal.Requests;
import io.vmarena.records.internal.frame.Chunk;
import java.lang.foreign.MemorySegment;

/** Steps from chunk to chunk in a log that ends at {@code top}, also past one whose claim is damaged. */
public final class ChunkWalk {
    private final LogSupply log;
    private final MemorySegment memory;
    private final long top;

    // The chunk at which the walk stands.
    public long chunk;
    public long end;
    public int stream;

    /** Whether its size is lost, so that it ends where the next chunk could be confirmed, and its stream means nothing. */
    public boolean isLost;

    /** Stands before the chunk at {@code from}. */
    public ChunkWalk(LogSupply log, long from, long top) {
        this.log = log;
        this.top = top;
        memory = log.view(from < top ? top : 0);
        end = from;
    }

    /** Steps to the next chunk, or returns false at the top. */
    public boolean next() {
        if (end >= top) {
            return false;
        }
        chunk = end;
        long size = sizeAt(memory, chunk, top);
        stream = streamAt(memory, chunk);
        isLost = size == 0;
        end = isLost ? afterDamaged(log, chunk, top) : chunk + size;
        return true;
    }

    /** Like {@link #next}, but stops before a chunk whose size is lost, which spares the search. */
    public boolean nextIfIntact() {
        return end < top && sizeAt(memory, end, top) > 0 && next();
    }

    /** Returns the size of the chunk at this offset, or 0 if neither of its words tells it. */
    public static long sizeAt(MemorySegment memory, long chunk, long top) {
        return fitting(Chunk.size(ChunkHeader.claim(memory, chunk), chunk), chunk, top);
    }

    public static int streamAt(MemorySegment memory, long chunk) {
        return Chunk.stream(ChunkHeader.claim(memory, chunk), chunk);
    }

    /** Returns the offset of the chunk after one whose size is lost, or the top. */
    public static long afterDamaged(LogSupply log, long damaged, long top) {
        MemorySegment memory = log.view(top);
        long size = fitting(Chunk.sizeInState(memory, damaged), damaged, top); // garbage may pass for a claim
        if (size > 0) {
            return damaged + size;
        }
        long next = damaged;
        do {
            next = Requests.alignUp(log.skipZeros(next + Chunk.ALIGNMENT, top), Chunk.ALIGNMENT);
        } while (next < top && !isConfirmed(memory, next, top));
        return next;
    }

    /** A claim's check is too short to trust among arbitrary bytes, so its state or its neighbour must agree. */
    private static boolean isConfirmed(MemorySegment memory, long chunk, long top) {
        long end = chunk + sizeAt(memory, chunk, top);
        return end > chunk
                && !ChunkHeader.isClaimDamaged(memory, chunk)
                && (Chunk.isSealed(memory, chunk)
                        || Chunk.isOpen(memory, chunk)
                        || end == top
                        || sizeAt(memory, end, top) > 0);
    }

    private static long fitting(long size, long chunk, long top) {
        return size <= top - chunk ? size : 0;
    }
}
