package io.vmarena.concurrent;

import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.concurrent.internal.Span;
import io.vmarena.internal.Requests;

/** How lanes and stripes draw on the arena. */
final class Chunks {
    /** Small, so that many short-lived lanes waste little. */
    static final long FIRST_SIZE = 256;

    /** One CAS per thousands of small blocks, and a freshly wiped chunk is still in the cache when it is used. */
    private static final long MAX_SIZE = 32 << 10;

    private Chunks() {}

    static long sizeAfter(long size) {
        return Math.min(size * 2, MAX_SIZE);
    }

    /** Larger requests go to the arena itself, so that replacing a chunk wastes at most an eighth of a full one. */
    static boolean serves(long size, long alignment) {
        return size > 0 && size <= MAX_SIZE / 8 - alignment + Requests.DEFAULT_ALIGNMENT;
    }

    /** Takes a zeroed {@link Span} that starts with the requested block, or returns an empty one. */
    static long take(SharedBump bump, long size, long alignment, long chunkSize) {
        long chunk = bump.takeSpan(size, Math.max(size, chunkSize), alignment);
        bump.wipe(Span.offset(chunk), Span.size(chunk));
        return chunk;
    }

    /** Takes one zeroed block outside any chunk, or returns {@link SharedBump#NO_ROOM}. */
    static long takeBlock(SharedBump bump, long size, long alignment) {
        long start = bump.take(size, alignment);
        if (start != SharedBump.NO_ROOM) {
            bump.wipe(start, size);
        }
        return start;
    }
}
