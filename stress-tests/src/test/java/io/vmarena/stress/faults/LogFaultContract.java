package io.vmarena.stress.faults;

import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

abstract class LogFaultContract extends FaultContract {
    @Override
    void checkAfterwards(Store store, Ledger ledger, RecordReader reader) {
        ledger.assertArrived(Contents.poll(store.reader()));
    }

    @Override
    @Test
    @SuppressWarnings("JUnitMethodInvoked")
    @org.junit.jupiter.api.Disabled("log appender")
    void inOrderedAppends(@TempDir(factory = InSharedMemory.class) Path directory) {
        super.inOrderedAppends(directory);
    }
}
