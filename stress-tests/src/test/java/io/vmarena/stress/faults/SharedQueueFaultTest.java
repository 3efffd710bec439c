package io.vmarena.stress.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

class SharedQueueFaultTest extends FaultContract {
    private static final ArenaOptions SMALL = ArenaOptions.defaults().withCapacity(32 << 10);

    @Override
    Store create(Path directory) throws IOException {
        Path file = directory.resolve("queue");
        Files.deleteIfExists(file);
        return SmallChunks.storeOf(SmallChunks.sharedQueue(file, SMALL));
    }

    @Override
    void checkAfterwards(Store store, Ledger ledger, RecordReader reader) {
        store.queue().trim();
        assertThat(store.queue()).asString().contains("used=0,");
    }
}
