package io.vmarena.records.internal.log;

import io.vmarena.ArenaOptions;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.Records;
import io.vmarena.records.RecordsContract;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

class FileLogContractTest extends RecordsContract {
    @TempDir
    Path directory;

    @Override
    protected Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) throws IOException {
        Path file = Files.createTempFile(directory, "contract", ".vmlog");
        WatchedFiles.beforeGrowth(file, beforeCommit);
        return Subject.of(Records.logOn(LogFileOpener.open(file, options, true, chunkSize)));
    }
}
