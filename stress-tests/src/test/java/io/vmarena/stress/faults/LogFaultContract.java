package io.vmarena.stress.faults;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.Faults;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

abstract class LogFaultContract extends FaultContract {
    @Override
    void checkAfterwards(Store store, Ledger ledger, RecordReader reader) {
        ledger.assertArrived(Contents.poll(store.reader()));
    }

    /** A reader that has seen the new chunk may leave the old one, although a short record would still fit there. */
    @Test
    void inAChangeOfChunkThatAReaderFollows(@TempDir(factory = InSharedMemory.class) Path directory) {
        Faults.atEachPoint(faults -> {
            try (Store store = create(directory)) {
                Ledger ledger = new Ledger(faults);
                RecordReader reader = store.reader();
                Producer producer = store.producer();
                ledger.withoutFaults(() -> ledger.append(1, producer::append, SHORT));
                ledger.append(1, producer::append, (int) Pages.PAGE);
                ledger.finish(reader);
                ledger.withoutFaults(() -> ledger.append(1, producer::append, SHORT, LONG));
                ledger.finish(reader);
            }
        });
    }
}
