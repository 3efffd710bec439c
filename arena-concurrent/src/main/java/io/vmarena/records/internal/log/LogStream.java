package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.stream.StreamPosition;
import java.lang.foreign.MemorySegment;

/** A reader's place in one stream of a log, and the chunks that wait behind the current one. */
final class LogStream extends StreamPosition {
    final int id;

    /** How many more visits may take an empty slot for an idle writer without a check. */
    int uncheckedVisits;

    /** The last empty slot that needed no report. */
    long idleAt;

    private long[] waiting = new long[2];
    private int first;
    private int count;

    LogStream(int id) {
        this.id = id;
    }

    boolean hasChunk() {
        return chunk != Chunk.NONE;
    }

    void enter(MemorySegment memory, long next) {
        end = Math.min(ChunkHeader.end(memory, next), memory.byteSize());
        uncheckedVisits = 0;
        chunk = next;
        position = next + Chunk.HEADER_SIZE;
    }

    void enterWaiting(MemorySegment memory) {
        enter(memory, waitingChunk(0));
        first++;
        count--;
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
            for (int i = 0; i < count; i++) {
                larger[i] = waitingChunk(i);
            }
            waiting = larger;
            first = 0;
        }
        waiting[(first + count++) & (waiting.length - 1)] = next;
    }
}
