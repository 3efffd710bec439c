package io.vmarena.bench.jmh;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** The states of {@link ScalingBenchmark} that come in pairs: a job, without and with a load that should not matter. */
@SuppressWarnings("NullAway.Init") // JMH calls the set-up methods first
public final class ScalingLoads {
    static final int PRODUCERS = 6000;
    static final int BACKLOG = 100_000;

    private ScalingLoads() {}

    /** A file of one record, with blocks reserved behind it. */
    @State(Scope.Benchmark)
    public abstract static class ReservedFile {
        private final long reserved;
        private Path file;

        ReservedFile(long reserved) {
            this.reserved = reserved;
        }

        @Setup(Level.Iteration)
        public void make() throws IOException {
            file = OnDisk.newFile();
            try (RecordLog log = RecordLog.open(file, ArenaOptions.defaults().withInitialCommit(reserved))) {
                log.append(Payload.TYPE, new Payload(32).segment);
            }
        }

        final void reopen() throws IOException {
            RecordLog.open(file).close();
        }

        @TearDown(Level.Iteration)
        public void delete() throws IOException {
            Files.delete(file);
        }
    }

    public static class SmallReserve extends ReservedFile {
        public SmallReserve() {
            super(16 << 20);
        }
    }

    public static class LargeReserve extends ReservedFile {
        public LargeReserve() {
            super(1 << 30);
        }
    }

    /** Two writers that have a new file open. */
    @State(Scope.Benchmark)
    public static class Writers {
        private final RecordLog[] logs = new RecordLog[2];
        private Path file;

        @Setup(Level.Invocation)
        public void open() throws IOException {
            file = Files.createTempFile(Path.of("/dev/shm"), "vmarena-bench", null);
            logs[0] = RecordLog.open(file);
            logs[1] = RecordLog.open(file);
        }

        final void openProducersInTurn(int writers) {
            for (int i = 0; i < PRODUCERS; i++) {
                logs[i % writers].producer();
            }
        }

        @TearDown(Level.Invocation)
        public void close() throws IOException {
            logs[0].close();
            logs[1].close();
            Files.delete(file);
        }
    }

    /** A reader that has read the one record of each idle producer, and has a backlog from another. */
    @State(Scope.Benchmark)
    public abstract static class Backlog {
        private final Payload payload = new Payload(32);
        private final int idleProducers;
        private RecordLog log;
        private RecordReader reader;

        Backlog(int idleProducers) {
            this.idleProducers = idleProducers;
        }

        @Setup(Level.Iteration)
        public void open() {
            log = RecordLog.create();
            for (int i = 0; i < idleProducers; i++) {
                log.producer().append(Payload.TYPE, payload.segment);
            }
            reader = log.reader();
            reader.poll(payload.handler, Integer.MAX_VALUE);
            payload.receipt.checkAndClear(idleProducers);
        }

        @Setup(Level.Invocation)
        public void fill() {
            try (Producer producer = log.producer()) {
                for (int i = 0; i < BACKLOG; i++) {
                    producer.append(Payload.TYPE, payload.segment);
                }
            }
        }

        final void readInTens() {
            for (int read = 0; read < BACKLOG; ) {
                read += reader.poll(payload.handler, 10);
            }
            payload.receipt.checkAndClear(BACKLOG);
        }

        @TearDown(Level.Iteration)
        public void close() {
            log.close();
        }
    }

    public static class NoIdleProducers extends Backlog {
        public NoIdleProducers() {
            super(0);
        }
    }

    public static class IdleProducers extends Backlog {
        public IdleProducers() {
            super(2000);
        }
    }

    /** A log of appends that are each large enough for a chunk of their own. */
    @State(Scope.Benchmark)
    public abstract static class LargeAppends {
        private final Payload payload = new Payload(17_000);
        private final RecordLog log = RecordLog.create();

        LargeAppends(int count) {
            for (int i = 0; i < count; i++) {
                log.append(Payload.TYPE, payload.segment);
            }
        }

        final void pollFirst() {
            log.reader().poll(payload.handler, 1);
            payload.receipt.checkAndClear(1);
        }

        @TearDown
        public void close() {
            log.close();
        }
    }

    public static class FewLargeAppends extends LargeAppends {
        public FewLargeAppends() {
            super(2000);
        }
    }

    public static class ManyLargeAppends extends LargeAppends {
        public ManyLargeAppends() {
            super(32_000);
        }
    }
}
