package io.vmarena.stress.survival;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.ProcessStatus;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** A service's life in fast motion: threads that come and go, bursts, lulls and mixed sizes. */
@EnabledOnOs(OS.LINUX)
class QueueChurnSoakTest {
    @Test
    @Timeout(value = 24, unit = TimeUnit.HOURS)
    void memoryAndUsableRoomStayFlat() throws Exception {
        // The heap is resident from the start and small, so that whatever grows on it ends the run.
        List<String> flags =
                List.of("-Xms24m", "-Xmx24m", "-XX:+AlwaysPreTouch", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1");
        ChildJvm.Result soak = ChildJvm.run(flags, Service.class, System.getProperty("vmarena.generations", "40"));
        assertThat(soak.exitCode()).as(soak.output()).isZero();
        System.out.print(soak.output());
    }

    static final class Service implements RecordHandler {
        private static final int CAPACITY = 4 << 20;
        private static final int THREADS = 100;
        private static final Duration STUCK = Duration.ofMinutes(1);

        private final RecordQueue queue =
                RecordQueue.create(ArenaOptions.defaults().withCapacity(CAPACITY));
        private final RecordReader reader = queue.reader();
        private final ThreadLocal<Producer> producers = ThreadLocal.withInitial(queue::producer);

        /** A few producers outlive all the threads, and are idle for most of the time. */
        private final List<Producer> lasting =
                Stream.generate(queue::producer).limit(10).toList();

        private final MemorySegment bytes = Arena.global().allocate(CAPACITY / 4);
        private final int[] next = new int[THREADS];
        private long records;

        public static void main(String[] arguments) throws Exception {
            Service service = new Service();
            int generations = Integer.parseInt(arguments[0]);
            long resident = 0;
            for (int generation = 0; generation < generations; generation++) {
                service.runThreads(generation);
                if (generation % 10 == 9) {
                    service.checkRoom();
                    service.queue.trim();
                    assertThat(service.queue.committed()).isZero();
                    resident = resident == 0 ? ProcessStatus.residentBytes() : resident;
                }
            }
            long growth = ProcessStatus.residentBytes() - resident;
            IO.println(service.records + " records from " + generations * THREADS + " threads; resident memory grew by "
                    + (growth >> 10) + " KiB");
            assertThat(growth).isLessThan(2 * CAPACITY);
        }

        private void runThreads(int generation) throws Exception {
            SplittableRandom random = new SplittableRandom(generation);
            Arrays.fill(next, 0);
            List<FutureTask<Void>> writers = new ArrayList<>();
            int expected = 0;
            for (int index = 0; index < THREADS; index++) {
                int count = random.nextInt(random.nextInt(20) == 0 ? 5000 : 30);
                int writer = index;
                SplittableRandom own = random.split();
                writers.add(new FutureTask<>(() -> write(writer, count, own)));
                (index % 10 == 0 ? Thread.ofPlatform() : Thread.ofVirtual()).start(writers.getLast());
                expected += count;
            }
            records += expected;
            while (expected > 0) {
                int batch = reader.poll(this, 1000, STUCK);
                assertThat(batch).as("records, with %d to come", expected).isPositive();
                expected -= batch;
            }
            for (FutureTask<Void> writer : writers) {
                writer.get();
            }
        }

        private Void write(int writer, int count, SplittableRandom random) throws InterruptedException {
            Producer producer = writer < lasting.size() ? lasting.get(writer) : producers.get();
            for (int number = 0; number < count; number++) {
                int type = number * THREADS + writer;
                int size = random.nextInt(random.nextInt(500) == 0 ? CAPACITY / 4 : 600);
                if (writer % 7 == 6) {
                    assertThat(queue.tryAppend(type, bytes, 0, size, STUCK)).isTrue();
                } else if (writer % 7 == 5) {
                    producer.tryClaim(type, size + 100, STUCK).fill((byte) 1);
                    producer.publish(size);
                } else {
                    assertThat(producer.tryAppend(type, bytes, 0, size, STUCK)).isTrue();
                }
            }
            return null;
        }

        private void checkRoom() {
            assertThat(queue.backlog()).isZero();
            try (Producer probe = queue.producer()) {
                probe.claim(0, CAPACITY - 24);
            }
        }

        @Override
        public void onRecord(int type, MemorySegment payload) {
            if (type / THREADS != next[type % THREADS]++) {
                throw new AssertionError(
                        "Record " + type / THREADS + " of writer " + type % THREADS + " is out of order");
            }
        }
    }
}
