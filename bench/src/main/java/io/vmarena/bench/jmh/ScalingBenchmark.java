package io.vmarena.bench.jmh;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Whether a record costs more in a log with a long history. One producer pushes 32-byte records, which a reader takes
 * a batch at a time, and then the log is reset. An operation is one record.
 */
@State(Scope.Benchmark)
@OperationsPerInvocation(ScalingBenchmark.RECORDS)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class ScalingBenchmark {
    /** A tenth of this is still larger than a processor's caches, which would otherwise decide the ratio. */
    static final int RECORDS = 20_480_000;

    private static final int BATCH = 1024;
    private static final int FEW_PRODUCERS = 1000;

    private final Payload payload = new Payload(32);
    private RecordLog log;

    @Setup
    public void open() {
        log = RecordLog.create();
    }

    @TearDown
    public void close() {
        log.close();
    }

    @Benchmark
    public void vmarenaBaseline() {
        inLogsOf(RECORDS / 10, FEW_PRODUCERS);
    }

    @Benchmark
    public void vmarenaTenTimesTheRecords() {
        inLogsOf(RECORDS, FEW_PRODUCERS);
    }

    @Benchmark
    public void vmarenaTenTimesTheClosedProducers() {
        inLogsOf(RECORDS / 10, 10 * FEW_PRODUCERS);
    }

    /** The closed producers' own time is counted, their records are not. */
    private void inLogsOf(int records, int closedProducers) {
        for (int done = 0; done < RECORDS; done += records) {
            for (int i = 0; i < closedProducers; i++) {
                try (Producer producer = log.producer()) {
                    producer.append(Payload.TYPE, payload.segment);
                }
            }
            RecordReader reader = log.reader();
            try (Producer producer = log.producer()) {
                for (int i = 0; i < records; i += BATCH) {
                    pushBatch(producer);
                    reader.poll(payload.handler, Integer.MAX_VALUE);
                }
            }
            payload.receipt.checkAndClear((long) records + closedProducers);
            log.reset();
        }
    }

    private void pushBatch(Producer producer) {
        for (int i = 0; i < BATCH; i++) {
            producer.append(Payload.TYPE, payload.segment);
        }
    }
}
