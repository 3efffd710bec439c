package io.vmarena.stress.faults;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.Faults;
import io.vmarena.stress.steps.InSteps;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** A write that meets an error has not happened, a poll loses and repeats nothing, and neither blocks what follows. */
@ExtendWith(InSteps.WithFaults.class)
abstract class FaultContract {
    static final ArenaOptions OPTIONS = Pages.growingTo(32);

    abstract Store create(Path directory) throws IOException;

    /** Checks what else must hold once all has been read. */
    abstract void checkAfterwards(Store store, Ledger ledger, RecordReader reader);

    private interface Script {
        void play(Store store, Ledger ledger, RecordReader reader);
    }

    private void atEachPoint(Path directory, Script script) {
        Faults.atEachPoint(faults -> {
            try (Store store = create(directory)) {
                Ledger ledger = new Ledger(faults);
                RecordReader reader = store.reader();
                script.play(store, ledger, reader);
                ledger.finish(reader);
                checkAfterwards(store, ledger, reader);
            }
        });
    }

    @Test
    void inAProducersCopies(@TempDir(factory = InSharedMemory.class) Path directory) {
        atEachPoint(directory, (store, ledger, reader) -> {
            Producer producer = store.producer();
            ledger.append(1, producer::append, LONG, LONG, (int) Pages.PAGE, SHORT);
            ledger.finish(reader);
            ledger.append(1, producer::append, 232, 232, 0);
        });
    }

    @Test
    void inAProducersShortCopies(@TempDir(factory = InSharedMemory.class) Path directory) {
        atEachPoint(directory, (store, ledger, reader) -> {
            Producer producer = store.producer();
            try (Arena arena = Arena.ofConfined()) {
                MemorySegment source = arena.allocate(64);
                RecordHandler writer =
                        (id, payload) -> producer.append(id, source.copyFrom(payload), 0, payload.byteSize());
                ledger.append(1, writer, 32, 64, 40, 32);
                ledger.claim(1, producer, 8, 8);
            }
        });
    }

    @Test
    void inClaimsAndInClosing(@TempDir(factory = InSharedMemory.class) Path directory) {
        atEachPoint(directory, (store, ledger, reader) -> {
            Producer producer = store.producer();
            ledger.claim(1, producer, LONG, LONG);
            ledger.claim(1, producer, LONG, -1);
            ledger.claim(1, producer, LONG, SHORT);
            Contents.use(0, producer.claim(0, SHORT));
            ledger.untilItReturns(producer::close);
            Producer[] next = new Producer[1];
            ledger.untilItReturns(() -> next[0] = store.producer());
            ledger.claim(2, next[0], 8, 8);
        });
    }

    @Test
    void inOrderedAppends(@TempDir(factory = InSharedMemory.class) Path directory) {
        atEachPoint(directory, (store, ledger, reader) -> {
            ledger.append(1, store::append, LONG, SHORT, LONG, 17_000, SHORT);
            ledger.finish(reader);
            ledger.append(1, store::append, 232, 0);
        });
    }

    @Test
    void inShortOrderedAppends(@TempDir(factory = InSharedMemory.class) Path directory) {
        atEachPoint(directory, (store, ledger, reader) -> {
            try (Arena arena = Arena.ofConfined()) {
                MemorySegment source = arena.allocate(40);
                ledger.append(1, (id, payload) -> store.append(id, source.copyFrom(payload)), 40, 40, 40);
                ledger.withoutFaults(() -> ledger.append(1, store::append, SHORT));
            }
        });
    }

    @Test
    void inPolls(@TempDir(factory = InSharedMemory.class) Path directory) {
        atEachPoint(directory, (store, ledger, reader) -> {
            ledger.withoutFaults(() -> {
                ledger.append(9, store::append, LONG, 17_000, SHORT);
                ledger.append(8, store.producer()::append, LONG, LONG, LONG, LONG, LONG);
                for (int stream = 0; stream < 8; stream++) {
                    ledger.append(stream, store.producer()::append, SHORT);
                }
            });
            ledger.poll(reader, 3);
            ledger.poll(reader, 100);
            ledger.poll(reader, 100);
        });
    }
}
