package io.vmarena.stress.races;

import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Pages;

/** A drained queue with small chunks, whose free chunks hold the records of earlier states. */
record PooledQueue(RecordQueue queue, RecordReader reader) {
    private static final Pool<PooledQueue> POOL = new Pool<>(() -> {
        RecordQueue queue = SmallChunks.queue(Pages.growingTo(4));
        return new PooledQueue(queue, queue.reader());
    });

    static PooledQueue take() {
        return POOL.take();
    }

    void giveBack() {
        POOL.giveBack(this);
    }
}
