package io.vmarena.stress.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A thread of a real JVM writes and polls at each depth of its last stack frames, from a cold start. */
class FullStackTest {
    @ParameterizedTest
    @ValueSource(strings = {"-Xint", "-Xbatch"})
    void aQueueDeliversWhatReturnedAndGoesOn(String mode) throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of(mode, "-Xss256k"), Overflows.class);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class Overflows implements RecordHandler {
        private static final int DEPTHS = 400;

        private final RecordQueue queue =
                RecordQueue.create(ArenaOptions.defaults().withCapacity(8 << 20));
        private final Producer producer = queue.producer();
        private final RecordReader reader = queue.reader();
        private final MemorySegment[] payloads = {
            MemorySegment.ofArray(new byte[300]),
            Arena.global().allocate(40),
            Arena.global().allocate(3000)
        };
        private final int[] published = new int[2];
        private final int[] delivered = new int[2];
        private int overflows;

        public static void main(String[] arguments) throws Exception {
            Overflows test = new Overflows();
            for (int round = 0; round < 8; round++) {
                test.descend(round % 4 == 3);
                test.reader.poll(test, Integer.MAX_VALUE);
            }
            Threads.start(() -> {
                        for (int i = 0; i < 300; i++) {
                            test.queue.append(0, test.payloads[0]);
                            test.published[0]++;
                        }
                        return null;
                    })
                    .get();
            test.reader.poll(test, Integer.MAX_VALUE);
            assertThat(test.overflows).isPositive();
            assertThat(test.delivered).isEqualTo(test.published);
            test.queue.producer().claim(0, (8 << 20) - 24);
            test.queue.close();
        }

        /** Returns how far this frame is from the end of the stack. */
        @SuppressWarnings("InfiniteRecursion")
        private int descend(boolean polls) {
            int height;
            try {
                height = descend(polls) + 1;
            } catch (StackOverflowError end) {
                return 0;
            }
            for (int type = 0; type < 2 && height < DEPTHS; type++) {
                try {
                    if (type == 0) {
                        queue.append(type, payloads[height % 3]);
                    } else {
                        producer.append(type, payloads[height % 3]);
                    }
                    published[type]++;
                    if (polls) {
                        reader.poll(this, 3);
                    }
                } catch (StackOverflowError inside) {
                    overflows++;
                }
            }
            return height;
        }

        @Override
        public void onRecord(int type, MemorySegment payload) {
            delivered[type]++;
        }
    }
}
