package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.stress.Pages.PAGE;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.InSharedMemory;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileLogInterleavingsTest extends LogHandOverContract {
    @Override
    Store create(ArenaOptions options, Path directory) throws IOException {
        return SmallChunks.fileLogStore(missingFile(directory), options);
    }

    /** A file's reader looks past an empty header for damage, and one byte has an address in each mapping. */
    @Override
    boolean racesOnPurpose() {
        return true;
    }

    /** Each open has its own locks and its own view of the file's length, as a process does. */
    @Test
    void twoWritersThatCreateAndGrowOneFileAtOnceShareOneLog(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(1, execution -> {
            Path file = missingFile(directory);
            History history = new History(execution::now);
            IntFunction<Runnable> writer = stream -> () -> {
                try (Store store = SmallChunks.fileLogStore(file, OPTIONS)) {
                    history.append(stream, store, LONG);
                    history.publish(stream + 1, store.producer(), (int) PAGE);
                } catch (IOException refused) {
                    throw new UncheckedIOException(refused);
                }
            };
            execution.run(writer.apply(1), writer.apply(3));
            try (RecordLog log = RecordLog.openReadOnly(file)) {
                history.finish(log.reader());
            }
        });
    }

    /** The reader sees an empty or pending slot, and by the time that it has proof of the writer's end it is filled. */
    @Test
    void aWriterThatPublishesAndLeavesDuringALivenessCheckLosesNothing(
            @TempDir(factory = InSharedMemory.class) Path directory) {
        explore(2, execution -> {
            Path file = missingFile(directory);
            Store store = SmallChunks.fileLogStore(file, OPTIONS);
            try (RecordLog log = RecordLog.openReadOnly(file)) {
                History history = new History(execution::now);
                Producer producer = store.producer();
                history.publish(1, producer, 8);
                history.append(2, store, 8);
                RecordReader reader = log.reader();
                execution.run(
                        () -> {
                            history.append(2, store, 8);
                            history.publish(1, producer, 8);
                            store.close();
                        },
                        () -> history.poll(reader));
                history.finish(reader);
            }
        });
    }

    private static Path missingFile(Path directory) throws IOException {
        Path file = directory.resolve("log");
        Files.deleteIfExists(file);
        return file;
    }
}
