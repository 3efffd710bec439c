package io.vmarena.stress.faults;

import io.vmarena.records.RecordLog;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.steps.Faults;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileLogFaultTest extends LogFaultContract {
    @Override
    Store create(Path directory) throws IOException {
        Path file = directory.resolve("log");
        Files.deleteIfExists(file);
        return SmallChunks.fileLogStore(file, OPTIONS);
    }

    /** The second open stands for other code in this process, which knows nothing of the first. */
    @Test
    void inAnAppendThatAnotherOpenOfTheFileComesAfter(@TempDir(factory = InSharedMemory.class) Path directory) {
        Faults.atEachPoint(faults -> {
            try (Store store = create(directory);
                    Store other = SmallChunks.fileLogStore(directory.resolve("log"), OPTIONS)) {
                Ledger ledger = new Ledger(faults);
                ledger.append(1, store::append, SmallChunks.SHORT);
                ledger.withoutFaults(() -> ledger.append(1, other::append, SmallChunks.SHORT));
                ledger.finish(other.reader());
            }
        });
    }

    @Test
    void inAForce(@TempDir(factory = InSharedMemory.class) Path directory) {
        Faults.atEachPoint(faults -> {
            Path file = directory.resolve("log");
            Files.deleteIfExists(file);
            try (RecordLog log = SmallChunks.fileLog(file, OPTIONS)) {
                Ledger ledger = new Ledger(faults);
                ledger.withoutFaults(() -> ledger.append(1, log::append, SmallChunks.SHORT));
                ledger.untilItReturns(log::force);
                ledger.finish(log.reader());
            }
        });
    }
}
