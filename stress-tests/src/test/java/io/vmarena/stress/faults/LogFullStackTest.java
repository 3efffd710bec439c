package io.vmarena.stress.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.RecordLog;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A thread of a real JVM appends to a log at each depth of its last stack frames, from a cold start. */
class LogFullStackTest {
    @ParameterizedTest
    @CsvSource({"-Xint, memory", "-Xbatch, memory", "-Xint, file", "-Xbatch, file"})
    void whatReturnedIsDeliveredAndOthersGoOn(
            String mode, String kind, @TempDir(factory = InSharedMemory.class) Path directory) throws Exception {
        ChildJvm.Result result = ChildJvm.run(
                List.of(mode, "-Xss256k"),
                Overflows.class,
                kind,
                directory.resolve("log").toString());
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class Overflows {
        private static final int DEPTHS = 400;

        private final RecordLog log;
        private final MemorySegment[] payloads = {
            MemorySegment.ofArray(new byte[300]),
            Arena.global().allocate(40),
            MemorySegment.ofArray(new long[7]),
            Arena.global().allocate(17_000)
        };
        private int published;
        private int overflows;

        private Overflows(RecordLog log) {
            this.log = log;
        }

        public static void main(String[] arguments) throws Exception {
            try (RecordLog log =
                    arguments[0].equals("file") ? RecordLog.open(Path.of(arguments[1])) : RecordLog.create()) {
                Overflows test = new Overflows(log);
                for (int round = 0; round < 8; round++) {
                    test.descend(round);
                }
                Threads.start(() -> {
                            for (int i = 0; i < 300; i++) {
                                log.append(0, test.payloads[0]);
                            }
                            return null;
                        })
                        .get();
                assertThat(test.overflows).isPositive();
                assertThat(log.reader().poll((type, payload) -> {}, Integer.MAX_VALUE))
                        .isEqualTo(test.published + 300);
            }
        }

        /** Returns how far this frame is from the end of the stack. */
        @SuppressWarnings("InfiniteRecursion") // the overflow is the point
        private int descend(int round) {
            int height;
            try {
                height = descend(round) + 1;
            } catch (StackOverflowError end) {
                return 0;
            }
            if (height < DEPTHS) {
                try {
                    log.append(0, payloads[(height + round) % payloads.length]);
                    published++;
                } catch (StackOverflowError inside) {
                    overflows++;
                }
            }
            return height;
        }
    }
}
