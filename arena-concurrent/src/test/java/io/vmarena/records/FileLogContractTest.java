package io.vmarena.records;

import io.vmarena.ArenaOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class FileLogContractTest extends RecordsContract {
    @TempDir
    Path directory;

    @Override
    Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) throws IOException {
        Path file = Files.createTempFile(directory, "contract", ".vmlog");
        return Subject.of(
                new RecordLog(new LogStore(LogFiles.open(file, options, true, beforeCommit), chunkSize), true));
    }
}
