package io.vmarena.stress.survival;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.ProcessStatus;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** A long stream through a small queue. Outside the default build: pass {@code -Dvmarena.soak=1000000000}. */
@EnabledOnOs(OS.LINUX)
@EnabledIfSystemProperty(named = "vmarena.soak", matches = "\\d+")
class QueueSoakTest {
    @Test
    @Timeout(value = 24, unit = TimeUnit.HOURS)
    void everyRecordArrivesInOrderAndResidentMemoryStaysFlat() throws Exception {
        // The heap is resident from the start and small, so that whatever grows on it ends the run.
        List<String> flags = List.of("-Xms32m", "-Xmx32m", "-XX:+AlwaysPreTouch", "-XX:+UseSerialGC");

        ChildJvm.Result soak = ChildJvm.run(flags, Soak.class, System.getProperty("vmarena.soak"));

        assertThat(soak.exitCode()).as(soak.output()).isZero();
        System.out.print(soak.output());
    }

    /** Two producers and the total order, each sending records of 16 to 72 bytes that count up at both ends. */
    static final class Soak implements RecordHandler {
        private static final int CAPACITY = 8 << 20;
        private static final int STREAMS = 3;
        private static final int SAMPLES = 20;
        private static final Duration STUCK = Duration.ofMinutes(1);

        private final long[] next = new long[STREAMS];

        private interface Sink {
            boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException;
        }

        public static void main(String[] arguments) throws Exception {
            long perStream = Math.ceilDiv(Long.parseLong(arguments[0]), STREAMS);
            try (RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(CAPACITY))) {
                List<Sink> sinks = List.of(queue::tryAppend, queue.producer()::tryAppend, queue.producer()::tryAppend);
                List<Future<Void>> writers = IntStream.range(0, STREAMS)
                        .mapToObj(stream -> Threads.start(() -> write(stream, sinks.get(stream), perStream)))
                        .toList();
                long[] resident = new Soak().read(queue, perStream * STREAMS);
                for (Future<Void> writer : writers) {
                    writer.get();
                }
                long growth = LongStream.of(resident).max().orElseThrow() - resident[1];
                IO.println(perStream * STREAMS + " records; resident KiB: " + Arrays.toString(resident));
                assertThat(queue.committed()).isLessThanOrEqualTo(CAPACITY);
                assertThat(growth << 10).as("growth after the first tenth").isLessThan(CAPACITY);
            }
        }

        private static Void write(int stream, Sink sink, long records) throws InterruptedException {
            MemorySegment buffer = Arena.ofAuto().allocate(sizeOf(7), Long.BYTES);
            for (long number = 0; number < records; number++) {
                MemorySegment payload = buffer.asSlice(0, sizeOf(number));
                payload.set(JAVA_LONG, 0, number);
                payload.set(JAVA_LONG, payload.byteSize() - Long.BYTES, ~number);
                if (!sink.tryAppend(stream, payload, STUCK)) {
                    throw new AssertionError("No room for record " + number + " of stream " + stream);
                }
            }
            return null;
        }

        private long[] read(RecordQueue queue, long records) throws Exception {
            RecordReader reader = queue.reader();
            long[] resident = new long[SAMPLES];
            long received = 0;
            for (int sample = 0; sample < SAMPLES; sample++) {
                while (received < records * (sample + 1) / SAMPLES) {
                    int batch = reader.poll(this, 4096, STUCK);
                    if (batch == 0) {
                        throw new AssertionError("Nothing came after " + Arrays.toString(next));
                    }
                    received += batch;
                }
                resident[sample] = ProcessStatus.residentBytes() >> 10;
            }
            return resident;
        }

        @Override
        public void onRecord(int stream, MemorySegment payload) {
            long number = next[stream]++;
            if (payload.byteSize() != sizeOf(number)
                    || payload.get(JAVA_LONG, 0) != number
                    || payload.get(JAVA_LONG, payload.byteSize() - Long.BYTES) != ~number) {
                throw new AssertionError("Record " + number + " of stream " + stream + " is torn or out of order");
            }
        }

        private static long sizeOf(long number) {
            return 16 + number % 8 * Long.BYTES;
        }
    }
}
