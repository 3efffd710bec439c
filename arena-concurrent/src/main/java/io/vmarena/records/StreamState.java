package io.vmarena.records;

import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/** One reader's place in one stream: a position in the current chunk, and the chunks that wait behind it. */
final class StreamState {
    final int id;
    long chunk = Chunk.NONE;
    long position;
    long end;

    /** The header at which delivery last stopped. */
    long header;

    /** Counts the visits that found nothing. */
    int dryVisits;

    private long[] waiting = new long[2];
    private int first;
    private int count;

    StreamState(int id) {
        this.id = id;
    }

    boolean hasChunk() {
        return chunk != Chunk.NONE;
    }

    void enter(MemorySegment memory, long next) {
        chunk = next;
        position = next + Chunk.HEADER_SIZE;
        end = Math.min(Chunk.end(memory, next), memory.byteSize());
    }

    int waitingCount() {
        return count;
    }

    long waitingChunk(int index) {
        return waiting[(first + index) & (waiting.length - 1)];
    }

    void addWaiting(long next) {
        if (count == waiting.length) {
            long[] larger = new long[count * 2];
            Arrays.setAll(larger, this::waitingChunk);
            waiting = larger;
            first = 0;
        }
        waiting[(first + count++) & (waiting.length - 1)] = next;
    }

    long removeWaiting() {
        long next = waitingChunk(0);
        first++;
        count--;
        return next;
    }
}
