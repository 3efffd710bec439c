package io.vmarena.records.internal.stream;

import io.vmarena.records.internal.frame.Chunk;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/** One reader's place in one stream: a position in the current chunk, and the chunks that wait behind it. */
public final class StreamPosition {
    public final int id;
    public long chunk = Chunk.NONE;
    public long position;
    public long end;

    /** The header at which delivery last stopped. */
    public long header;

    /** Counts the visits that found nothing. */
    public int dryVisits;

    private long[] waiting = new long[2];
    private int first;
    private int count;

    public StreamPosition(int id) {
        this.id = id;
    }

    public boolean hasChunk() {
        return chunk != Chunk.NONE;
    }

    public void enter(MemorySegment memory, long next) {
        chunk = next;
        position = next + Chunk.HEADER_SIZE;
        end = Math.min(Chunk.end(memory, next), memory.byteSize());
    }

    public int waitingCount() {
        return count;
    }

    public long waitingChunk(int index) {
        return waiting[(first + index) & (waiting.length - 1)];
    }

    public void addWaiting(long next) {
        if (count == waiting.length) {
            long[] larger = new long[count * 2];
            Arrays.setAll(larger, this::waitingChunk);
            waiting = larger;
            first = 0;
        }
        waiting[(first + count++) & (waiting.length - 1)] = next;
    }

    public long removeWaiting() {
        long next = waitingChunk(0);
        first++;
        count--;
        return next;
    }
}
