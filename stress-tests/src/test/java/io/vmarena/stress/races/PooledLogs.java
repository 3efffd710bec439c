package io.vmarena.stress.races;

import io.vmarena.records.RecordLog;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Pages;

/** Empty logs in memory, with small chunks. */
final class PooledLogs {
    private static final Pool<RecordLog> POOL = new Pool<>(() -> SmallChunks.memoryLog(Pages.growingTo(4)));

    private PooledLogs() {}

    static RecordLog take() {
        return POOL.take();
    }

    static void giveBack(RecordLog log) {
        log.reset();
        POOL.giveBack(log);
    }
}
