package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.queue.QueueShutdownContract;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SharedQueueShutdownTest extends QueueShutdownContract {
    @TempDir(factory = OnTmpfs.class)
    Path directory;

    @Override
    protected RecordQueue create(ArenaOptions options) throws IOException {
        return RecordQueue.open(Files.createTempFile(directory, "queue", ""), options);
    }

    @Test
    void everyOpenerSeesAShutdownUntilTheQueueIsDrainedAndClosed() throws IOException {
        Path file = directory.resolve("queue");
        try (RecordQueue first = RecordQueue.open(file, ArenaOptions.defaults().withCapacity(64 << 10));
                RecordQueue second = RecordQueue.open(file)) {
            first.append(1, payload(1, 8));
            assertThat(second.isShutdown()).isFalse();
            first.shutdown();
            assertThat(second.isShutdown()).isTrue();
        }
        try (RecordQueue late = RecordQueue.open(file)) {
            assertThat(late.isShutdown()).isTrue();
            RecordReader reader = late.reader();
            assertThat(drain(reader)).containsExactly(1);
            assertThat(reader.isDrained()).isTrue();
        }
        try (RecordQueue again = RecordQueue.open(file)) {
            assertThat(again.isShutdown()).isFalse();
        }
    }
}
