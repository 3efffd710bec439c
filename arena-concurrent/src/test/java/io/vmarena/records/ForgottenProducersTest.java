package io.vmarena.records;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Logs and journals take back what producers hold that are idle or gone. A cursor counts the chunks that are open. */
class ForgottenProducersTest {
    /** The size of a cursor with 64 open chunks. */
    private static final int SMALL_CURSOR = 100 + 64 * 12;

    @TempDir
    Path directory;

    enum Kind {
        MEMORY_LOG,
        FILE_LOG,
        JOURNAL;

        Store open(Path path) throws IOException {
            if (this == JOURNAL) {
                RecordJournal journal = RecordJournal.open(path);
                return new Store(journal::producer, journal::reader, journal::close);
            }
            RecordLog log = this == FILE_LOG ? RecordLog.open(path) : RecordLog.create();
            return new Store(log::producer, log::reader, log::close);
        }
    }

    record Store(Supplier<Producer> producers, Supplier<LogReader> readers, Runnable closer) implements AutoCloseable {
        void forgetProducers(int count, int type) {
            for (int i = 0; i < count; i++) {
                producers.get().append(type, payload(type, 8));
            }
        }

        @Override
        public void close() {
            closer.run();
        }
    }

    private Store open(Kind kind) throws IOException {
        return kind.open(directory.resolve("store"));
    }

    @ParameterizedTest
    @EnumSource
    void forgottenProducersLeaveFewChunksOpen(Kind kind) throws IOException {
        try (Store store = open(kind)) {
            store.forgetProducers(5000, 1);
            LogReader reader = store.readers.get();
            assertThat(drain(reader)).hasSize(5000);
            assertThat(reader.cursor()).hasSizeLessThan(SMALL_CURSOR);
        }
    }

    @Test
    void forgottenProducersLeaveLittleOnTheHeap() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of("-XX:+UseSerialGC"), Forgetful.class, directory.toString());
        assertThat(result.exitCode()).as(result.output()).isZero();
        assertThat(result.output().lines().map(Long::valueOf))
                .hasSize(Kind.values().length)
                .allSatisfy(bytesEach -> assertThat(bytesEach).isLessThan(100));
    }

    /** Prints for each kind of store how much heap a forgotten producer leaves. */
    static final class Forgetful {
        private static final int PRODUCERS = 50_000;

        private Forgetful() {}

        public static void main(String[] arguments) throws IOException {
            for (Kind kind : Kind.values()) {
                try (Store store = kind.open(Path.of(arguments[0], kind.name()))) {
                    store.forgetProducers(100, 1);
                    long before = heap();
                    store.forgetProducers(PRODUCERS, 1);
                    System.out.println((heap() - before) / PRODUCERS);
                }
            }
        }

        private static long heap() {
            ManagementFactory.getMemoryMXBean().gc();
            return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
        }
    }

    /** Its old stream is another's by then, and a reader that takes one record at a time gives the streams turns. */
    @ParameterizedTest
    @EnumSource
    void aProducerThatComesBackKeepsItsOrder(Kind kind) throws IOException {
        try (Store store = open(kind);
                Producer producer = store.producers.get()) {
            for (int type = 1; type <= 200; type++) {
                producer.append(type, payload(type, 8));
                store.forgetProducers(type % 20 == 0 ? 100 : 0, 0);
            }
            LogReader reader = store.readers.get();
            List<Integer> types = new ArrayList<>();
            for (List<Integer> next = take(reader, 1); !next.isEmpty(); next = take(reader, 1)) {
                types.addAll(next);
            }
            assertThat(types.stream().filter(type -> type > 0)).isEqualTo(range(1, 201));
        }
    }

    @ParameterizedTest
    @EnumSource
    void anOpenClaimIsLeftAlone(Kind kind) throws IOException {
        try (Store store = open(kind);
                Producer producer = store.producers.get()) {
            MemorySegment claim = producer.claim(1, 8);
            store.forgetProducers(200, 0);
            LogReader reader = store.readers.get();
            assertThat(drain(reader)).hasSize(200);
            claim.copyFrom(payload(1, 8));
            producer.publish();
            assertThat(drain(reader)).containsExactly(1);
        }
    }

    @ParameterizedTest
    @EnumSource
    void recallsBesideWritersAndAReaderLoseAndReorderNothing(Kind kind) throws Exception {
        int threads = 4;
        int producersEach = 50;
        int recordsEach = 20_000;
        try (Store store = open(kind)) {
            LogReader reader = store.readers.get();
            Future<int[]> counts = Threads.start(() -> {
                int[] next = new int[threads * producersEach];
                RecordHandler inOrder = (type, payload) -> {
                    if (payload.byteSize() == Integer.BYTES) {
                        assertThat(payload.get(JAVA_INT, 0)).isEqualTo(next[type]++);
                    }
                };
                for (int left = 2 * threads * recordsEach; left > 0; ) {
                    left -= reader.poll(inOrder, 3, Records.FOREVER);
                }
                return next;
            });
            Threads.inParallel(threads, thread -> {
                List<Producer> own =
                        Stream.generate(store.producers).limit(producersEach).toList();
                int[] next = new int[producersEach];
                for (int i = 0; i < recordsEach; i++) {
                    int turn = i / 8 % producersEach;
                    own.get(turn)
                            .append(thread * producersEach + turn, MemorySegment.ofArray(new int[] {next[turn]++}));
                    store.forgetProducers(1, 0);
                }
            });
            assertThat(counts.get()).containsOnly(recordsEach / producersEach);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"FILE_LOG", "JOURNAL"})
    void aReaderOfAFileShedsProducersThatHaveGoneIdle(Kind kind) throws IOException {
        try (Store store = open(kind)) {
            LogReader reader = store.readers.get();
            List<Producer> producers = writeInTurn(store.producers);
            assertThat(drain(reader)).hasSize(5 * producers.size());
            while (reader.cursor().length >= SMALL_CURSOR) {
                assertThat(drain(reader)).isEmpty();
            }
            producers.forEach(producer -> producer.append(2, payload(2, 8)));
            assertThat(drain(reader)).hasSameSizeAs(producers);
        }
    }

    @Test
    void idleProducersAreShedForTheReadersOfOtherOpenersToo() throws Exception {
        Path file = directory.resolve("log");
        try (RecordLog log = RecordLog.open(file);
                RecordLog other = RecordLog.openReadOnly(file)) {
            LogReader reader = other.reader();
            List<Producer> producers = writeInTurn(log::producer);
            assertThat(drain(reader)).hasSize(5 * producers.size());
            while (reader.cursor().length >= SMALL_CURSOR) {
                assertThat(reader.poll((type, payload) -> {}, 1, Duration.ofMillis(50)))
                        .isZero();
            }
        }
    }

    /** Producers that keep coming back put the sweeps off, so all of these end up with a chunk. */
    private static List<Producer> writeInTurn(Supplier<Producer> source) {
        List<Producer> producers = Stream.generate(source).limit(1000).toList();
        for (int round = 0; round < 5; round++) {
            producers.forEach(producer -> producer.append(1, payload(1, 8)));
        }
        return producers;
    }
}
