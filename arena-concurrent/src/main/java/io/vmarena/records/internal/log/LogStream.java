package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.read.LongQueue;
import io.vmarena.records.internal.read.StreamPosition;
import java.lang.foreign.MemorySegment;

/** A reader's place in one stream of a log, and the chunks that wait behind the current one. */
final class LogStream extends StreamPosition {
    final int id;
    final LongQueue waiting = new LongQueue();

    /** How many more visits may take an empty slot for an idle writer without a check. */
    int uncheckedVisits;

    /** The last empty slot that needed no report. */
    long idleAt;

    LogStream(int id) {
        this.id = id;
    }

    boolean hasChunk() {
        return chunk != Chunk.NONE;
    }

    void enter(MemorySegment memory, long next) {
        moveTo(memory, next, false);
    }

    void enterWaiting(MemorySegment memory) {
        moveTo(memory, waiting.get(0), true);
    }

    /** No call follows the first change, so an error cannot leave the move half done. */
    private void moveTo(MemorySegment memory, long next, boolean wasWaiting) {
        long nextEnd = Math.min(ChunkHeader.end(memory, next), memory.byteSize());
        if (wasWaiting) {
            waiting.removeFirst();
        }
        end = nextEnd;
        uncheckedVisits = 0;
        chunk = next;
        position = next + Chunk.HEADER_SIZE;
    }
}
