package io.vmarena.stress.model;

import io.vmarena.ArenaOptions;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

class SharedQueueHandOverTest extends HandOverContract {
    @Override
    Store create(ArenaOptions options, Path directory) throws IOException {
        Path file = directory.resolve("queue");
        Files.deleteIfExists(file);
        return SmallChunks.storeOf(
                SmallChunks.sharedQueue(file, ArenaOptions.defaults().withCapacity(64 << 10)));
    }

    /** A look at a chunk is racy on purpose, and counts only if the chunk's state is the same afterwards. */
    @Override
    boolean racesOnPurpose() {
        return true;
    }

    @Override
    void checkOtherReaders(Store store, List<Integer> order) {}
}
