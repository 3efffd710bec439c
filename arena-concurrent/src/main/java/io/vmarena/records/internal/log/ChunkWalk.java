package io.vmarena.records.internal.log;

import io.vmarena.internal.Requests;
import io.vmarena.records.internal.frame.Chunk;
import java.lang.foreign.MemorySegment;

/** Steps from chunk to chunk in a log that ends at {@code top}, also past one whose claim is damaged. */
public final class ChunkWalk {
    private ChunkWalk() {}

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
