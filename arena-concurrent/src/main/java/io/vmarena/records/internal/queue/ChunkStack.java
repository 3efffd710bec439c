package io.vmarena.records.internal.queue;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.records.internal.frame.Chunk;
import java.lang.foreign.MemorySegment;

/**
 * Chunks that any thread pushes and one thread takes all at once. Unlike a ring, it has no moment at which a stalled
 * pusher hides the chunks of others.
 */
final class ChunkStack {
    /** The CAS of a push releases the chunk's contents to the swap that takes it. */
    private final PaddedLong newest = new PaddedLong();

    ChunkStack() {
        newest.setRelease(Chunk.NONE);
    }

    void push(MemorySegment memory, long chunk) {
        long below;
        do {
            below = newest.getVolatile();
            memory.set(JAVA_LONG, Chunk.secondWord(chunk), below);
        } while (!newest.compareAndSet(below, chunk));
    }

    /** Empties the stack and returns its oldest chunk, from which {@link #next} leads to the others in order. */
    long takeAll(SharedRange range) {
        if (newest.getVolatile() == Chunk.NONE) {
            return Chunk.NONE;
        }
        long chunk = newest.getAndSet(Chunk.NONE);
        MemorySegment memory = range.accessible();
        long newer = Chunk.NONE;
        while (chunk != Chunk.NONE) {
            long older = next(memory, chunk);
            memory.set(JAVA_LONG, Chunk.secondWord(chunk), newer);
            newer = chunk;
            chunk = older;
        }
        return newer;
    }

    static long next(MemorySegment memory, long chunk) {
        return memory.get(JAVA_LONG, Chunk.secondWord(chunk));
    }
}
