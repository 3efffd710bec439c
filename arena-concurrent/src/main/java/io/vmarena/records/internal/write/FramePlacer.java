package io.vmarena.records.internal.write;

import io.vmarena.internal.Fill;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;

/** Readies the place of a producer's next frame: in its chunk if that has room, else in a new one. */
final class FramePlacer {
    /** Few calls for small claims, and little enough to stay in the first cache until it is written. */
    private static final long WIPE_AHEAD = 8 << 10;

    /** Where claims are being shortened a chunk has room for so many more, and its unused end is a small share. */
    private static final long SPARE_CLAIMS = 8;

    private FramePlacer() {}

    /** For a writer that is inside its lease. Tells whether a frame now fits at the lease's position. */
    static boolean find(ChunkSupply supply, Lease held, long length, boolean forClaim) {
        wipe(supply, held, held.position + Frame.HEADER_SIZE, Math.min(held.soiledEnd, held.end));
        held.soiledEnd = 0;
        while (length > usableEnd(supply, held, 0) - held.position) {
            if (!switchChunk(supply, held, length)) {
                return false;
            }
        }
        if (forClaim && length > held.wipedEnd - held.position) {
            long wipedEnd = Math.min(held.position + length + WIPE_AHEAD, held.end);
            wipe(supply, held, Math.max(held.position, held.wipedEnd), wipedEnd);
            held.wipedEnd = wipedEnd;
        }
        return true;
    }

    /** No small record follows a large one in its chunk, all of which it would keep from being reused. */
    static long usableEnd(ChunkSupply supply, Lease held, long length) {
        long next = held.position + length;
        return held.end - next < Chunk.ALIGNMENT && held.end - held.chunk > supply.fullChunkSize ? next : held.end;
    }

    private static void wipe(ChunkSupply supply, Lease held, long from, long to) {
        if (from < to) {
            Fill.zero(supply.view(held.end), from, to - from);
        }
    }

    private static boolean switchChunk(ChunkSupply supply, Lease held, long length) {
        long target = held.chunk == Chunk.NONE
                ? held.targetSize
                : supply.nextTarget(held.targetSize, held.end - held.position);
        long preferred = ChunkSupply.preferredSize(length, target);
        if (held.givenUp > 0) {
            long affordable = Math.min(supply.range.capacity() / SPARE_CLAIMS, Frame.MAX_PAYLOAD / 2);
            preferred = Math.max(preferred, Chunk.sizeFor(length + Math.min(SPARE_CLAIMS * length, affordable)));
        }
        if (!supply.nextChunk(held, Chunk.sizeFor(length), preferred)) {
            return false;
        }
        held.targetSize = target;
        held.givenUp = 0;
        return true;
    }
}
