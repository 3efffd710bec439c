package io.vmarena.records;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A virtual thread that waits for the device leaves its carrier to others. */
class CarrierTest {
    @TempDir
    Path directory;

    @Test
    void othersRunOnTheOnlyCarrierWhileOneWaitsForTheDevice() throws Exception {
        assumeFalse(Files.getFileStore(directory).type().equals("tmpfs"), "needs a disk");
        ChildJvm.Result result = ChildJvm.run(
                List.of("-Djdk.virtualThreadScheduler.parallelism=1"), OneCarrier.class, directory.toString());
        assertThat(result.output().lines())
                .containsExactly(
                        "force true", "growth true", "roll true", "commit true", "interrupt true", "no thread");
    }

    static final class OneCarrier {
        /** A helper may be done before its caller has parked, but not each time. */
        private static final int ATTEMPTS = 20;

        private OneCarrier() {}

        interface Call {
            void run() throws IOException;
        }

        public static void main(String[] arguments) throws Exception {
            byte[] record = new byte[6000];
            JournalOptions small = JournalOptions.defaults().withSegmentSize(16 << 10);
            try (RecordLog log = RecordLog.open(Path.of(arguments[0], "log"));
                    RecordJournal journal = RecordJournal.open(Path.of(arguments[0], "journal"), small);
                    NamedReader reader = journal.reader("reader")) {
                report("force", () -> {
                    log.append(0, record);
                    log.force();
                });
                report("growth", () -> log.append(0, new byte[1 << 20]));
                report("roll", () -> journal.append(0, record));
                report("commit", () -> {
                    journal.append(0, new byte[8]);
                    reader.poll((type, payload) -> {}, 100);
                    reader.commit();
                });
                Thread.startVirtualThread(() -> {
                            Thread.currentThread().interrupt();
                            log.force();
                            System.out.println("interrupt " + Thread.interrupted());
                        })
                        .join();
            }
            for (Thread thread : Thread.getAllStackTraces().keySet()) {
                if (thread.getName().startsWith("vmarena")) {
                    thread.join();
                }
            }
            System.out.println("no thread");
        }

        /** The second thread can run before the calls have ended only if they leave the carrier. */
        private static void report(String name, Call call) throws Exception {
            FutureTask<Boolean> othersRan = new FutureTask<>(() -> {
                AtomicBoolean ran = new AtomicBoolean();
                Thread.startVirtualThread(() -> ran.set(true));
                for (int i = 0; i < ATTEMPTS; i++) {
                    call.run();
                }
                return ran.get();
            });
            Thread.startVirtualThread(othersRan);
            System.out.println(name + " " + othersRan.get());
        }
    }
}
