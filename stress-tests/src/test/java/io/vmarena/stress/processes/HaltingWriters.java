package io.vmarena.stress.processes;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.stress.Pages.PAGE;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Pages;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;

/** Halts a writer of a log at each of its steps. */
public final class HaltingWriters extends Halting {
    static final ArenaOptions OPTIONS = Pages.growingTo(256);

    /** Each kind of record, with changes of chunk and growth of the file. Even ids go through the total order. */
    static final List<Integer> SIZES = List.of(LONG, LONG, 40, 40, LONG, LONG, (int) PAGE, 17_000, 40, 40);

    public static void main(String[] arguments) throws Exception {
        runCopyOf(HaltingWriters.class);
    }

    @Override
    Runnable work(Path file, AtomicReference<String> progress) {
        progress.set("published 0");
        return () -> write(file, progress);
    }

    private static void write(Path file, AtomicReference<String> progress) {
        try (RecordLog log = SmallChunks.fileLog(file, OPTIONS);
                Producer producer = log.producer()) {
            for (int id = 0; id < SIZES.size(); id++) {
                int size = SIZES.get(id);
                if (id % 2 == 0) {
                    log.append(id, Contents.payload(id, size));
                } else {
                    Contents.use(id, producer.claim(id, size));
                    producer.publish();
                }
                progress.set("published " + (id + 1));
            }
        } catch (IOException refused) {
            throw new UncheckedIOException(refused);
        }
    }
}
