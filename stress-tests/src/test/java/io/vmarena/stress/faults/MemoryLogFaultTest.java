package io.vmarena.stress.faults;

import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import java.nio.file.Path;

class MemoryLogFaultTest extends LogFaultContract {
    @Override
    Store create(Path directory) {
        return SmallChunks.memoryLogStore(OPTIONS);
    }
}
