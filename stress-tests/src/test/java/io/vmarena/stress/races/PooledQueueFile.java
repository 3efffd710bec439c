package io.vmarena.stress.races;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;

/** A drained queue in a file, whose free units hold the records of earlier states. Each side has a mapping of its own. */
record PooledQueueFile(RecordQueue writing, RecordReader reader) {
    static Pool<PooledQueueFile> poolOf(long capacity) {
        ArenaOptions options = ArenaOptions.defaults().withCapacity(capacity);
        return new Pool<>(() -> TemporaryFiles.open(file -> new PooledQueueFile(
                RecordQueue.open(file, options), RecordQueue.open(file).reader())));
    }
}
