package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static io.vmarena.stress.Pages.PAGE;

import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.steps.Stalls;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a log promises beyond a queue. */
abstract class LogHandOverContract extends HandOverContract {
    @Test
    void aStalledAppendKeepsNoOtherAppendFromReturning(@TempDir(factory = InSharedMemory.class) Path directory) {
        Stalls.atEachStep(stall -> {
            try (Store store = create(OPTIONS.withInitialCommit(32 * PAGE), directory)) {
                History history = new History(new AtomicInteger()::incrementAndGet);
                stall.run(
                        () -> history.append(1, store, LONG, LONG, DETACHED),
                        () -> history.append(2, store, SHORT, LONG, DETACHED, LONG));
                history.finish(store.reader());
            }
        });
    }
}
