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
import java.util.stream.IntStream;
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

    /** The second sweep, which some 35 new leases bring, ends the idle one. Its stream then goes to another. */
    @Test
    void inARecallAndTheReturnFromIt(@TempDir(factory = InSharedMemory.class) Path directory) {
        Faults.atEachPoint(faults -> {
            try (Store store = create(directory)) {
                Ledger ledger = new Ledger(faults);
                Producer idle = store.producer();
                Producer sweeping = store.producer();
                Producer successor = store.producer();
                ledger.withoutFaults(() -> {
                    ledger.append(1, idle::append, SHORT, SHORT);
                    for (int i = 0; i < 32; i++) {
                        try (Producer passing = store.producer()) {
                            ledger.append(2, passing::append, 0);
                        }
                    }
                });
                ledger.append(3, sweeping::append, SHORT);
                ledger.withoutFaults(() -> ledger.append(4, successor::append, SHORT));
                ledger.append(1, idle::append, SHORT, SHORT);
                RecordReader reader = store.reader();
                ledger.withoutFaults(() -> IntStream.range(0, 40).forEach(i -> ledger.poll(reader, 1)));
                ledger.finish(reader);
            }
        });
    }
}
