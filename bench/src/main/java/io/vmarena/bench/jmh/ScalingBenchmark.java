package io.vmarena.bench.jmh;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Whether a record costs more in a log with a longer history, which is made beforehand and not timed. One thread pushes
 * 32-byte records and reads them a batch at a time. An operation is one record.
 *
 * <p>The other pairs do the same for the {@link ScalingLoads}. Their operation is one open, one new producer, or one
 * record read.
 */
@OperationsPerInvocation(ScalingBenchmark.RECORDS)
public class ScalingBenchmark {
    /** Larger than a processor's caches, which would otherwise decide the ratio. */
    static final int RECORDS = 1 << 20;

    private static final int CLOSED_PRODUCERS = 10_000;
    private static final int BATCH = 1024;

    @Benchmark
    public void vmarenaBaseline(Baseline history) {
        history.pushAndRead(RECORDS);
    }

    @Benchmark
    public void vmarenaTenTimesTheRecords(MoreRecords history) {
        history.pushAndRead(RECORDS);
    }

    @Benchmark
    public void vmarenaTenTimesTheClosedProducers(MoreProducers history) {
        history.pushAndRead(RECORDS);
    }

    @Benchmark
    @OperationsPerInvocation(1)
    public void vmarenaReopen16MiBReserved(ScalingLoads.SmallReserve file) throws IOException {
        file.reopen();
    }

    @Benchmark
    @OperationsPerInvocation(1)
    public void vmarenaReopen1GiBReserved(ScalingLoads.LargeReserve file) throws IOException {
        file.reopen();
    }

    @Benchmark
    @OperationsPerInvocation(ScalingLoads.PRODUCERS)
    public void vmarenaProducersOfOneWriter(ScalingLoads.Writers writers) {
        writers.openProducersInTurn(1);
    }

    @Benchmark
    @OperationsPerInvocation(ScalingLoads.PRODUCERS)
    public void vmarenaProducersOfTwoWriters(ScalingLoads.Writers writers) {
        writers.openProducersInTurn(2);
    }

    @Benchmark
    @OperationsPerInvocation(ScalingLoads.BACKLOG)
    public void vmarenaTensBesideNoIdleProducer(ScalingLoads.NoIdleProducers backlog) {
        backlog.readInTens();
    }

    @Benchmark
    @OperationsPerInvocation(ScalingLoads.BACKLOG)
    public void vmarenaTensBeside2000IdleProducers(ScalingLoads.IdleProducers backlog) {
        backlog.readInTens();
    }

    @Benchmark
    @OperationsPerInvocation(1)
    public void vmarenaFirstOf2000LargeAppends(ScalingLoads.FewLargeAppends log) {
        log.pollFirst();
    }

    @Benchmark
    @OperationsPerInvocation(1)
    public void vmarenaFirstOf32000LargeAppends(ScalingLoads.ManyLargeAppends log) {
        log.pollFirst();
    }

    public static class Baseline extends History {
        public Baseline() {
            super(RECORDS, CLOSED_PRODUCERS);
        }
    }

    public static class MoreRecords extends History {
        public MoreRecords() {
            super(10 * RECORDS, CLOSED_PRODUCERS);
        }
    }

    public static class MoreProducers extends History {
        public MoreProducers() {
            super(RECORDS, 10 * CLOSED_PRODUCERS);
        }
    }

    /** A log, and a reader that has followed it so far. */
    @State(Scope.Benchmark)
    public abstract static class History {
        private final Payload payload = new Payload(32);
        private final RecordLog log = RecordLog.create();
        private final int records;
        private final int closedProducers;
        private RecordReader reader = log.reader();

        History(int records, int closedProducers) {
            this.records = records;
            this.closedProducers = closedProducers;
        }

        @Setup(Level.Invocation)
        public void make() {
            log.reset();
            // All open at once, so that each has a stream of its own.
            List<Producer> producers =
                    Stream.generate(log::producer).limit(closedProducers).toList();
            producers.forEach(producer -> producer.append(Payload.TYPE, payload.segment));
            producers.forEach(Producer::close);
            reader = log.reader();
            reader.poll(payload.handler, Integer.MAX_VALUE);
            payload.receipt.checkAndClear(closedProducers);
            pushAndRead(records);
        }

        final void pushAndRead(int count) {
            try (Producer producer = log.producer()) {
                for (int i = 0; i < count; i += BATCH) {
                    pushBatch(producer);
                    reader.poll(payload.handler, Integer.MAX_VALUE);
                }
            }
            payload.receipt.checkAndClear(count);
        }

        private void pushBatch(Producer producer) {
            for (int i = 0; i < BATCH; i++) {
                producer.append(Payload.TYPE, payload.segment);
            }
        }

        @TearDown
        public void close() {
            log.close();
        }
    }
}
