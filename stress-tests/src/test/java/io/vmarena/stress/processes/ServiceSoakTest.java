package io.vmarena.stress.processes;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import io.vmarena.ArenaOptions;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.journal.JournalSummary;
import io.vmarena.stress.Contents;
import io.vmarena.testing.ProcessStatus;
import java.io.File;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/**
 * A whole service: threads that come and go write to a queue file, a sidecar moves their records to a journal with limits,
 * and a named reader checks them. Each is killed now and then in the first half. In the second none is, so a leak adds up.
 */
@EnabledOnOs(OS.LINUX)
class ServiceSoakTest {
    private static final long SECONDS = Long.getLong("vmarena.seconds", 10);
    private static final long LIMIT = 16 << 20;
    private static final Duration PATIENCE = Duration.ofMinutes(5);

    /** The heap is resident from the start and small, so that whatever grows on it brings on a full collection. */
    private static final List<String> FLAGS =
            List.of("-Xms32m", "-Xmx32m", "-XX:+AlwaysPreTouch", "-XX:+UseG1GC", "-XX:TieredStopAtLevel=1");

    /** One thread at a time numbers the records of each line, and the next goes on from there. */
    private static final int LINES = 16;

    // The shared counts, each for all lines.
    private static final int PUBLISHED = 0;
    private static final int SEEN = LINES;
    private static final int COMMITTED = 2 * LINES;

    @TempDir
    Path folder;

    private record Footprint(
            long oldHeap, long resident, long mappings, long descriptors, long threads, long fullCollections) {
        static Footprint of(Child child) throws Exception {
            child.send("measure");
            long[] words = Stream.of(child.expect("uses").split(" "))
                    .mapToLong(Long::parseLong)
                    .toArray();
            return new Footprint(words[0], words[1], words[2], words[3], words[4], words[5]);
        }

        void assertFlatSince(Footprint before) {
            String change = before + " to " + this;
            assertThat(oldHeap).as(change).isLessThan(before.oldHeap + (8 << 20));
            assertThat(resident).as(change).isLessThan(before.resident + LIMIT + (8 << 20));
            assertThat(mappings).as(change).isLessThan(before.mappings + 100);
            assertThat(descriptors).as(change).isLessThan(before.descriptors + 16);
            assertThat(threads).as(change).isLessThan(before.threads + LINES);
            assertThat(fullCollections).as(change).isZero();
            System.out.println(change);
        }
    }

    @Test
    @Timeout(value = 24, unit = TimeUnit.HOURS)
    void nothingIsLostOrReorderedAndEverythingStaysFlat() throws Exception {
        JournalOptions limits = JournalOptions.defaults()
                .withSegmentSize(1 << 20)
                .withMaxSize(LIMIT)
                .withMaxAge(Duration.ofSeconds(20));
        try (RecordJournal journal = RecordJournal.open(folder.resolve("journal"), limits)) {
            journal.reader("checks").close();
        }
        List<String> roles = List.of("service", "sidecar", "reader");
        List<Child> children = new ArrayList<>();
        try (Arena arena = Arena.ofConfined()) {
            SharedCounts counts = countsOf(folder, arena);
            for (String role : roles) {
                children.add(start(role));
            }
            Random random = new Random(Long.getLong("vmarena.seed", 1));
            long start = System.nanoTime();
            long tenth = TimeUnit.SECONDS.toNanos(SECONDS) / 10;
            int kills = 0;
            for (; kills < roles.size() || System.nanoTime() - start < 5 * tenth; kills++) {
                watch(children, counts, random.nextLong(Math.min(tenth, TimeUnit.SECONDS.toNanos(5))));
                int victim = kills % roles.size();
                children.get(victim).kill();
                children.set(victim, start(roles.get(victim)));
            }
            watch(children, counts, tenth);
            List<Footprint> before = new ArrayList<>();
            for (Child child : children) {
                before.add(Footprint.of(child));
            }
            watch(children, counts, 4 * tenth);
            for (int i = 0; i < roles.size(); i++) {
                assertThat(children.get(i)).matches(Child::isAlive);
                Footprint.of(children.get(i)).assertFlatSince(before.get(i));
            }
            children.getFirst().kill();
            for (int line = 0; line < LINES; line++) {
                while (counts.get(SEEN + line) < counts.get(PUBLISHED + line)) {
                    pause(children.subList(1, roles.size()));
                }
            }
            long rolls = JournalSummary.of(folder.resolve("journal"))
                    .segments()
                    .getLast()
                    .number();
            System.out.printf(
                    "%,d records in order through %,d kills and %,d rolls%n", counts.sum(SEEN, LINES), kills, rolls);
        } finally {
            children.forEach(Child::close);
        }
    }

    private Child start(String role) throws Exception {
        Child child = new Child(FLAGS, Part.class, role, folder);
        child.expect("ready");
        return child;
    }

    /** Lets the service run for so long, and until more records have come through. */
    private void watch(List<Child> children, SharedCounts counts, long nanos) throws Exception {
        long seen = counts.sum(SEEN, LINES);
        for (long start = System.nanoTime(); System.nanoTime() - start < nanos || counts.sum(SEEN, LINES) == seen; ) {
            pause(children);
        }
        try (Stream<Path> files = Files.list(folder.resolve("journal"))) {
            // A file that is counted may go, and one that comes after it may be counted too.
            assertThat(files.mapToLong(file -> file.toFile().length()).sum()).isLessThan(LIMIT + (2 << 20));
        }
    }

    private static void pause(List<Child> children) throws Exception {
        TimeUnit.MILLISECONDS.sleep(10);
        for (Child child : children) {
            if (!child.isAlive()) {
                child.expect("a child that lives");
            }
        }
    }

    private static SharedCounts countsOf(Path folder, Arena arena) throws IOException {
        return new SharedCounts(folder.resolve("counts"), 3 * LINES, arena);
    }

    /** One of the three processes. Any failure ends it. */
    static final class Part {
        private final Path folder;
        private final SharedCounts counts;

        private Part(Path folder) throws IOException {
            this.folder = folder;
            counts = countsOf(folder, Arena.global());
        }

        public static void main(String[] arguments) throws Exception {
            Part part = new Part(Path.of(arguments[1]));
            Thread.setDefaultUncaughtExceptionHandler((thread, failure) -> {
                failure.printStackTrace();
                Runtime.getRuntime().halt(1);
            });
            switch (arguments[0]) {
                case "service" -> part.serve();
                case "sidecar" -> part.moveRecords();
                default -> part.check();
            }
            IO.println("ready");
            while (IO.readln() != null) {
                IO.println("uses " + footprint());
            }
        }

        private interface Work {
            void run() throws Exception;
        }

        private static Thread start(Thread.Builder builder, Work work) {
            return builder.start(() -> assertDoesNotThrow(work::run));
        }

        private static void repeat(Work work) {
            start(Thread.ofPlatform().daemon(), () -> {
                while (true) {
                    work.run();
                }
            });
        }

        private RecordQueue queue() throws IOException {
            return RecordQueue.open(
                    folder.resolve("queue"), ArenaOptions.defaults().withCapacity(4 << 20));
        }

        private void serve() throws IOException {
            RecordQueue queue = queue();
            ThreadLocal<Producer> producers = ThreadLocal.withInitial(queue::producer);
            repeat(() -> {
                List<Thread> threads = IntStream.range(0, LINES)
                        .mapToObj(line -> start(
                                line % 2 == 0 ? Thread.ofPlatform().daemon() : Thread.ofVirtual(),
                                () -> write(line, queue, producers.get())))
                        .toList();
                for (Thread thread : threads) {
                    thread.join();
                }
            });
        }

        /** Waits in the end for the reader, as two producers have no order between them. */
        private void write(int line, RecordQueue queue, Producer producer) throws InterruptedException {
            RandomGenerator random = ThreadLocalRandom.current();
            long number = counts.get(PUBLISHED + line);
            for (long end = number + random.nextInt(200); number < end; number++) {
                MemorySegment payload =
                        Contents.payload(line, Long.BYTES + random.nextInt(random.nextInt(500) == 0 ? 100_000 : 600));
                payload.set(JAVA_LONG_UNALIGNED, 0, number);
                assertThat(
                                line % 8 > 5
                                        ? queue.tryAppend(line, payload, PATIENCE)
                                        : producer.tryAppend(line, payload, PATIENCE))
                        .isTrue();
                counts.set(PUBLISHED + line, number + 1);
            }
            do {
                Thread.sleep(50);
            } while (counts.get(SEEN + line) < number);
        }

        private void moveRecords() throws IOException {
            RecordReader reader = queue().reader();
            Producer producer = RecordJournal.open(folder.resolve("journal")).producer();
            RecordHandler move =
                    (line, payload) -> assertThat(assertDoesNotThrow(() -> producer.tryAppend(line, payload, PATIENCE)))
                            .isTrue();
            repeat(() -> reader.poll(move, 1000, PATIENCE));
        }

        /** A kill repeats the record in hand, and a new reader begins between its last commit and the last record seen. */
        private void check() throws IOException {
            NamedReader reader = RecordJournal.open(folder.resolve("journal")).reader("checks");
            long[] next = new long[LINES];
            RecordHandler check = (line, payload) -> {
                long number = payload.get(JAVA_LONG_UNALIGNED, 0);
                long seen = counts.get(SEEN + line);
                boolean first = next[line] == 0;
                assertThat(number)
                        .isBetween((first ? counts.get(COMMITTED + line) : next[line]) - 1, first ? seen : next[line]);
                MemorySegment expected = Contents.payload(line, (int) payload.byteSize());
                assertThat(payload.asSlice(Long.BYTES).mismatch(expected.asSlice(Long.BYTES)))
                        .isNegative();
                next[line] = number + 1;
                counts.set(SEEN + line, Math.max(seen, number + 1));
            };
            repeat(() -> {
                reader.poll(check, 5000, PATIENCE);
                reader.commit();
                for (int line = 0; line < LINES; line++) {
                    counts.set(COMMITTED + line, Math.max(counts.get(COMMITTED + line), next[line]));
                }
            });
        }

        private static String footprint() throws IOException {
            long oldHeap = ManagementFactory.getMemoryPoolMXBeans().stream()
                    .filter(pool -> pool.getName().equals("G1 Old Gen"))
                    .findFirst()
                    .orElseThrow()
                    .getUsage()
                    .getUsed();
            long fullCollections = ManagementFactory.getGarbageCollectorMXBeans().stream()
                    .filter(collector -> collector.getName().equals("G1 Old Generation"))
                    .findFirst()
                    .orElseThrow()
                    .getCollectionCount();
            return LongStream.of(
                            oldHeap,
                            ProcessStatus.residentBytes(),
                            Files.readAllLines(Path.of("/proc/self/maps")).size(),
                            new File("/proc/self/fd").list().length,
                            new File("/proc/self/task").list().length,
                            fullCollections)
                    .mapToObj(Long::toString)
                    .collect(Collectors.joining(" "));
        }
    }
}
