package io.vmarena.records.internal.queue;

import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.stream.StreamPosition;
import io.vmarena.records.internal.stream.StreamReader;

/** A queue's reader: learns of chunks as they are announced, and hands each back when it has read it. */
public final class QueueStreamReader extends StreamReader {
    private final QueueSupply queue;

    public QueueStreamReader(QueueSupply queue) {
        super(queue);
        this.queue = queue;
    }

    @Override
    protected void refresh() {
        queue.appender.leaveChunkIfWanted();
        long chunk = queue.announced.takeAll(queue.range);
        if (chunk != Chunk.NONE) {
            cover(queue.range.accessible().byteSize());
        }
        for (; chunk != Chunk.NONE; chunk = ChunkStack.next(memory, chunk)) {
            admit(Chunk.stream(Words.getAcquire(memory, chunk), chunk), chunk);
        }
    }

    @Override
    protected boolean discover(boolean allDry) {
        return false;
    }

    @Override
    protected int resolve(StreamPosition stream, RecordHandler handler) {
        if (stream.header == Frame.EMPTY) {
            return DRY;
        }
        // The chunk is not handed back: its producer may still be writing to it.
        throw new IllegalStateException("The queue is corrupt: a payload was written after its publish or abort");
    }

    @Override
    protected void finished(long chunk, long end) {
        queue.recycle(chunk, end);
    }
}
