package io.vmarena.records.internal.ipc;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.queue.QueueRoomContract;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

class SharedQueueRoomTest extends QueueRoomContract {
    @TempDir(factory = OnTmpfs.class)
    Path directory;

    @Override
    protected RecordQueue create(ArenaOptions options) throws IOException {
        return RecordQueue.open(directory.resolve("queue"), options);
    }

    @Override
    protected int largest(int capacity) {
        QueueLayout layout = new QueueLayout(capacity);
        return (int) (layout.units * layout.unitSize) - 200;
    }

    @Override
    protected void assertSmall(RecordQueue queue, int bound) {
        assertThat(Long.parseLong(queue.toString().replaceAll(".*used=(\\d+).*", "$1")))
                .isLessThan(2L * bound);
    }
}
