package io.vmarena.bench.latency;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;

/** The time from before a record is written until a reader that has had nothing for milliseconds sees it. */
final class WakeUp {
    /** Enough for C2 to compile what runs once for each record. */
    private static final int WARM_UP_RECORDS = 16_000;

    private static final int WARM_UP_GAP_NANOS = 80_000;
    private static final int RECORDS = 250;
    private static final int GAP_NANOS = 4_000_000;
    private static final Duration PATIENCE = Duration.ofMinutes(1);

    private final String contender;
    private final Delays delays = new Delays();
    private final SplittableRandom random = new SplittableRandom(1);

    private WakeUp(String contender) {
        this.contender = contender;
    }

    static double[] measure(String contender) throws InterruptedException, ExecutionException {
        WakeUp probe = new WakeUp(contender);
        switch (Threads.withoutKind(contender)) {
            case "vmarenaQueue" -> {
                try (RecordQueue queue = RecordQueue.create()) {
                    return probe.vmarena(queue.producer(), queue.reader());
                }
            }
            case "vmarenaLog" -> {
                try (RecordLog log = RecordLog.create()) {
                    return probe.vmarena(log.producer(), log.reader());
                }
            }
            case "arrayBlockingQueue" -> {
                return probe.blockingQueue(new ArrayBlockingQueue<>(WARM_UP_RECORDS));
            }
            default -> throw new IllegalArgumentException(contender);
        }
    }

    private double[] vmarena(Producer producer, RecordReader reader) throws InterruptedException, ExecutionException {
        RecordHandler handler = (type, record) -> delays.addSince(record.get(JAVA_LONG, 0));
        return run(
                () -> {
                    long now = System.nanoTime();
                    producer.claim(0, Long.BYTES).set(JAVA_LONG, 0, now);
                    producer.publish();
                },
                () -> reader.poll(handler, 1, PATIENCE));
    }

    private double[] blockingQueue(BlockingQueue<Long> queue) throws InterruptedException, ExecutionException {
        return run(() -> queue.add(System.nanoTime()), () -> {
            delays.addSince(queue.take());
            return 1;
        });
    }

    private double[] run(Runnable send, Callable<Integer> receive) throws InterruptedException, ExecutionException {
        pass(WARM_UP_RECORDS, WARM_UP_GAP_NANOS, send, receive);
        delays.clear();
        pass(RECORDS, GAP_NANOS, send, receive);
        return delays.microsAt(50, 99);
    }

    private void pass(int records, int meanGapNanos, Runnable send, Callable<Integer> receive)
            throws InterruptedException, ExecutionException {
        Future<Integer> reader = Threads.startFor(contender, () -> {
            int received = 0;
            while (received < records) {
                received += receive.call();
            }
            return received;
        });
        for (int i = 0; i < records; i++) {
            LockSupport.parkNanos(random.nextInt(meanGapNanos * 3 / 4, meanGapNanos * 5 / 4));
            send.run();
        }
        reader.get();
    }
}
