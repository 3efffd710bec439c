package io.vmarena.stress.faults;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The heap of a real JVM is full during a poll and a round of writes, and then free again. */
class FullHeapTest {
    @ParameterizedTest
    @ValueSource(strings = {"queue", "log", "file"})
    void eachRecordArrivesOnce(String kind, @TempDir(factory = InSharedMemory.class) Path directory) throws Exception {
        ChildJvm.Result result = ChildJvm.run(
                List.of("-Xmx16m", "-XX:+UseSerialGC"),
                Service.class,
                kind,
                directory.resolve("log").toString());
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    @Test
    void aJournalStillForgetsAfterwards(@TempDir(factory = InSharedMemory.class) Path folder) throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of("-Xmx16m", "-XX:+UseSerialGC"), Ageing.class, folder.toString());
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class Ageing {
        /** Several rounds of the journal's own fall due in this time. */
        private static final long FULL_MILLIS = 1500;

        public static void main(String[] arguments) throws Exception {
            Path folder = Path.of(arguments[0]);
            JournalOptions limits = JournalOptions.defaults().withMaxAge(Duration.ofMillis(1));
            try (RecordJournal journal = RecordJournal.open(folder, limits)) {
                awaitAgeing(journal);
                Thread.sleep(1);
                Service.fillTheHeap();
                Thread.sleep(FULL_MILLIS);
                Service.ballast = null;
                awaitAgeing(journal);
            }
        }

        private static void awaitAgeing(RecordJournal journal) throws InterruptedException {
            journal.append(0, MemorySegment.NULL);
            while (journal.reader().backlog() > 0) {
                Thread.sleep(20);
            }
        }
    }

    static final class Service implements RecordHandler {
        private static final int PRODUCERS = 28;
        private static Object[] ballast;

        private final int[] published = new int[PRODUCERS];
        private final int[] delivered = new int[PRODUCERS];
        private final Producer[] producers = new Producer[PRODUCERS];
        private final MemorySegment record = Arena.global().allocate(64);
        private int errors;

        public static void main(String[] arguments) throws IOException {
            SmallChunks.Store store = arguments[0].equals("queue")
                    ? SmallChunks.queueStore(ArenaOptions.defaults())
                    : arguments[0].equals("log")
                            ? SmallChunks.memoryLogStore(ArenaOptions.defaults())
                            : SmallChunks.fileLogStore(Path.of(arguments[1]), ArenaOptions.defaults());
            new Service().run(store);
        }

        private void run(SmallChunks.Store store) {
            Arrays.setAll(producers, index -> store.producer());
            RecordReader reader = store.reader();
            write(0, 1);
            reader.poll(this, 1);
            for (int index = 0; index < PRODUCERS; index++) {
                write(index, 1000);
            }
            fillTheHeap();
            for (int index = 0; index < PRODUCERS; index += 7) {
                try {
                    reader.poll(this, Integer.MAX_VALUE);
                } catch (OutOfMemoryError full) {
                    errors++;
                }
                write(index, 5000);
            }
            ballast = null;
            for (int index = 0; index < PRODUCERS; index++) {
                write(index, 10);
            }
            reader.poll(this, Integer.MAX_VALUE);
            assertThat(errors).isPositive();
            assertThat(delivered).isEqualTo(published);
        }

        private void write(int index, int records) {
            try {
                for (int i = 0; i < records; i++) {
                    record.set(JAVA_INT, 0, published[index]);
                    producers[index].append(index, record);
                    published[index]++;
                }
            } catch (OutOfMemoryError full) {
                errors++;
            }
        }

        private static void fillTheHeap() {
            for (int size = 1 << 16; size > 0; size /= 16) {
                try {
                    while (true) {
                        Object[] more = new Object[size];
                        more[0] = ballast;
                        ballast = more;
                    }
                } catch (OutOfMemoryError full) {
                    // Smaller pieces fill what is left.
                }
            }
        }

        @Override
        public void onRecord(int index, MemorySegment payload) {
            if (payload.get(JAVA_INT, 0) != delivered[index]++) {
                throw new AssertionError("A record of producer " + index + " was lost or repeated");
            }
        }
    }
}
