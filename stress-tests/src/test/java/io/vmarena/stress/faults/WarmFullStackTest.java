package io.vmarena.stress.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A compiled write meets the end of the stack as it rings a resting reader. Its handler then runs in a new frame of the
 * interpreter, which may have no room even for a monitor.
 */
class WarmFullStackTest {
    @ParameterizedTest
    @CsvSource({"queue, publish", "queue, copy", "queue, ordered", "log, ordered", "shared, ordered"})
    void aWriteThatIsRetriedUntilItReturnsArrivesOnce(
            String store, String kind, @TempDir(factory = InSharedMemory.class) Path directory) throws Exception {
        List<String> flags = List.of(
                "-Xss256k",
                "-XX:CompileCommand=dontinline,*Addresses::copy*", // as in a crowded JVM, so that a copy can overflow
                // too
                "-Dstore=" + store,
                "-Dkind=" + kind,
                "-Dfile=" + directory.resolve("queue"));
        ChildJvm.Result result = ChildJvm.run(flags, Retries.class);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class Retries {
        private static final String KIND = System.getProperty("kind");
        private static final boolean CLAIMS = KIND.equals("publish");
        private static final boolean ORDERED = KIND.equals("ordered");
        private static final MemorySegment PAYLOAD = MemorySegment.ofArray(new long[4]);
        private static final RecordHandler IGNORE = (type, payload) -> {};

        private final Producer producer;
        private final RecordReader reader;
        private final RecordHandler ordered;
        private boolean written;
        private int overflows;

        private Retries(String store) throws IOException {
            if (store.equals("log")) {
                RecordLog log = RecordLog.create(ArenaOptions.defaults().withCapacity(64 << 20));
                producer = log.producer();
                reader = log.reader();
                ordered = log::append;
            } else {
                ArenaOptions options = ArenaOptions.defaults().withCapacity(4 << 20);
                RecordQueue queue = store.equals("shared")
                        ? RecordQueue.open(Path.of(System.getProperty("file")), options)
                        : RecordQueue.create(options);
                producer = queue.producer();
                reader = queue.reader();
                ordered = queue::append;
            }
        }

        public static void main(String[] arguments) throws IOException, InterruptedException {
            Retries test = new Retries(System.getProperty("store"));
            for (int round = 0; round < 6; round++) {
                test.warmUp();
                for (int padding = 0; padding < 20; padding++) {
                    test.writeAtTheEndOfTheStack(padding);
                }
            }
            assertThat(test.overflows).isPositive();
        }

        private void warmUp() throws InterruptedException {
            for (int batch = 0; batch < 150; batch++) {
                for (int i = 0; i < 1000; i++) {
                    begin();
                    write();
                }
                readUntilAtRest();
            }
        }

        private int readUntilAtRest() throws InterruptedException {
            int all = 0;
            for (int delivered = 1; delivered > 0; all += delivered) {
                delivered = reader.poll(IGNORE, Integer.MAX_VALUE, Duration.ofNanos(200_000));
            }
            return all;
        }

        private void writeAtTheEndOfTheStack(int padding) throws InterruptedException {
            written = false;
            begin();
            pad(padding);
            assertThat(readUntilAtRest()).isEqualTo(1);
        }

        private void begin() {
            if (CLAIMS) {
                producer.claim(1, PAYLOAD.byteSize());
            }
        }

        private void write() {
            if (CLAIMS) {
                producer.publish();
            } else if (ORDERED) {
                ordered.onRecord(1, PAYLOAD);
            } else {
                producer.append(1, PAYLOAD);
            }
        }

        private void pad(int frames) {
            if (frames > 0) {
                pad(frames - 1);
            } else {
                descend();
            }
        }

        @SuppressWarnings("InfiniteRecursion")
        private void descend() {
            try {
                descend();
            } catch (StackOverflowError end) {
                // The first attempt is made here.
            }
            try {
                if (!written) {
                    write();
                    written = true;
                }
            } catch (StackOverflowError inside) {
                overflows++;
            }
        }
    }
}
