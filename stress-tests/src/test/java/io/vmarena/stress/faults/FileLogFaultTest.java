package io.vmarena.stress.faults;

import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class FileLogFaultTest extends LogFaultContract {
    @Override
    Store create(Path directory) throws IOException {
        Path file = directory.resolve("log");
        Files.deleteIfExists(file);
        return SmallChunks.fileLogStore(file, OPTIONS);
    }
}
