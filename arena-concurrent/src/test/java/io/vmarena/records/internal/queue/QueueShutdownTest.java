package io.vmarena.records.internal.queue;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordQueue;

class QueueShutdownTest extends QueueShutdownContract {
    @Override
    protected RecordQueue create(ArenaOptions options) {
        return RecordQueue.create(options);
    }
}
