package io.vmarena.records;

import io.vmarena.ArenaOptions;

class QueueContractTest extends RecordsContract {
    @Override
    Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) {
        RecordQueue queue = new RecordQueue(QueueStore.create(options, memory(beforeCommit), chunkSize));
        return new Subject(queue::producer, queue::reader, queue::append, queue);
    }
}
