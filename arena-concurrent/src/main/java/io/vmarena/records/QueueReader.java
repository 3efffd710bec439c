package io.vmarena.records;

/** A queue's reader: learns of chunks as they are announced, and hands each back when it has read it. */
final class QueueReader extends StreamReader {
    private final QueueStore queue;

    QueueReader(QueueStore queue) {
        super(queue);
        this.queue = queue;
    }

    @Override
    void refresh() {
        queue.tail.leaveChunkIfWanted();
        long chunk = queue.announced.takeAll(queue.range);
        if (chunk != Chunk.NONE) {
            cover(queue.range.accessible().byteSize());
        }
        for (; chunk != Chunk.NONE; chunk = ChunkStack.next(memory, chunk)) {
            admit(Chunk.stream(Words.getAcquire(memory, chunk), chunk), chunk);
        }
    }

    @Override
    boolean discover(boolean allDry) {
        return false;
    }

    @Override
    int resolve(StreamState stream, RecordHandler handler) {
        if (stream.header == Frame.EMPTY) {
            return DRY;
        }
        // The chunk is not handed back: its producer may still be writing to it.
        throw new IllegalStateException("The queue is corrupt: a payload was written after its publish or abort");
    }

    @Override
    void finished(long chunk, long end) {
        queue.recycle(chunk, end);
    }
}
