package io.vmarena.records.internal.ipc;

import io.vmarena.ArenaOptions;
import io.vmarena.os.ProcessSignals;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.Records;
import io.vmarena.records.RecordsContract;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

class SharedQueueContractTest extends RecordsContract {
    @TempDir
    Path directory;

    ProcessSignals os() {
        return ProcessSignals.system();
    }

    @Override
    protected Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) throws IOException {
        RecordQueue queue = Records.queueIn(
                Files.createTempFile(directory, "contract", ".vmqueue"),
                options.withCapacity(Math.min(options.capacity(), 16 << 20)),
                new QueueFileOpener.Setting("one boot", os(), chunkSize));
        return new Subject(queue::producer, queue::reader, queue::append, queue);
    }

    @Override
    protected boolean grows() {
        return false;
    }
}
