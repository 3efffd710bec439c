package io.vmarena.records.internal.queue;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.Records;
import io.vmarena.records.RecordsContract;

class QueueContractTest extends RecordsContract {
    @Override
    protected Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) {
        RecordQueue queue = Records.queueOn(QueueSupply.create(options, memory(beforeCommit), chunkSize));
        return new Subject(queue::producer, queue::reader, queue::append, queue);
    }
}
