package io.vmarena.records.internal.ipc;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.queue.QueueShutdownContract;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

class SharedQueueShutdownTest extends QueueShutdownContract {
    @TempDir(factory = OnTmpfs.class)
    Path directory;

    @Override
    protected RecordQueue create(ArenaOptions options) throws IOException {
        return RecordQueue.open(Files.createTempFile(directory, "queue", ""), options);
    }
}
