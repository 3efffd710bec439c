package io.vmarena.bench.latency;

import io.vmarena.bench.jmh.Payload;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/** The time of each append while one producer puts 256 MiB into a log in memory. */
final class AppendTail {
    /** Large enough that more than one append in 10,000 is the first in its huge page. */
    private static final int SIZE = 512;

    private static final int RECORDS = 1 << 19;

    /** A pass has only 4,000 changes of chunk, which make up the tail, and C2 must have compiled those too. */
    private static final int WARM_UP_PASSES = 10;

    private static final int PASSES = 4;
    private static final long AHEAD = 32 << 20;
    private static final long HELPER_PAUSE_NANOS = 1_000_000;

    private final MemorySegment record = new Payload(SIZE).segment;
    private final Delays delays = new Delays();

    private AppendTail() {}

    static double[] measure(String contender) throws InterruptedException, ExecutionException {
        AppendTail probe = new AppendTail();
        for (int pass = -WARM_UP_PASSES; pass < PASSES; pass++) {
            try (RecordLog log = RecordLog.create()) {
                switch (contender) {
                    case "vmarenaGrowing" -> probe.fill(log, probe.delays);
                    case "vmarenaCommitAhead" -> probe.fillBehindAHelper(log);
                    case "warmMemory" -> probe.refill(log);
                    default -> throw new IllegalArgumentException(contender);
                }
            }
            if (pass < 0) {
                probe.delays.clear();
            }
        }
        return probe.delays.microsAt(50, 99, 99.9, 99.99);
    }

    private void refill(RecordLog log) {
        fill(log, new Delays());
        log.reset();
        fill(log, delays);
    }

    private void fillBehindAHelper(RecordLog log) throws InterruptedException, ExecutionException {
        AtomicBoolean filled = new AtomicBoolean();
        log.commitAhead(AHEAD);
        Future<Boolean> helper = Threads.start(() -> {
            while (!filled.get()) {
                log.commitAhead(AHEAD);
                LockSupport.parkNanos(HELPER_PAUSE_NANOS);
            }
            return true;
        });
        fill(log, delays);
        filled.set(true);
        helper.get();
    }

    private void fill(RecordLog log, Delays times) {
        try (Producer producer = log.producer()) {
            for (int i = 0; i < RECORDS; i++) {
                appendOne(producer, times);
            }
        }
    }

    private void appendOne(Producer producer, Delays times) {
        long start = System.nanoTime();
        producer.append(Payload.TYPE, record);
        times.addSince(start);
    }
}
