package io.vmarena.bench.latency;

import io.vmarena.ArenaOptions;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.sweep.Store;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The percentage of one core that waiting threads use while nothing happens. They wait until the JVM ends. */
final class IdleCost {
    private static final int IDLE_PRODUCERS = 10_000;
    private static final int BLOCKED_WRITERS = 200;
    private static final Duration SETTLING = Duration.ofMillis(700);
    private static final Duration WATCHED = Duration.ofMillis(1500);
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final RecordHandler IGNORE = (type, record) -> {};

    private final String contender;
    private final MemorySegment record = new Payload(32).segment;

    IdleCost(String contender) {
        this.contender = contender;
    }

    static double[] measure(String contender) throws InterruptedException {
        IdleCost probe = new IdleCost(contender);
        return new double[] {
            switch (Threads.withoutKind(contender)) {
                case "vmarenaQueueReader" -> probe.ofReader(RecordQueue.create().reader());
                case "vmarenaLogReader" -> probe.ofReader(RecordLog.create().reader());
                case "vmarenaReaderBeside10000Producers" -> probe.ofReaderBesideIdleProducers();
                case "vmarena200BlockedWriters" -> probe.ofBlockedWriters();
                default -> throw new IllegalArgumentException(contender);
            }
        };
    }

    double ofReader(RecordReader reader) throws InterruptedException {
        return whileWaiting(1, () -> reader.poll(IGNORE, 1, PATIENCE));
    }

    private double ofReaderBesideIdleProducers() throws InterruptedException {
        RecordQueue queue = RecordQueue.create();
        RecordReader reader = queue.reader();
        List<Producer> producers = new ArrayList<>();
        while (producers.size() < IDLE_PRODUCERS) {
            producers.add(queue.producer());
            producers.getLast().append(Payload.TYPE, record);
            if (producers.size() % 100 == 0) {
                reader.poll(IGNORE, Integer.MAX_VALUE);
            }
        }
        try {
            return ofReader(reader);
        } finally {
            Reference.reachabilityFence(producers);
        }
    }

    private double ofBlockedWriters() throws InterruptedException {
        RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(Store.CAPACITY));
        boolean room = true;
        while (room) {
            room = queue.tryAppend(Payload.TYPE, record);
        }
        return whileWaiting(BLOCKED_WRITERS, () -> queue.tryAppend(Payload.TYPE, record, PATIENCE));
    }

    private <T> double whileWaiting(int threads, Callable<T> wait) throws InterruptedException {
        List<Future<T>> waiters = Stream.generate(() -> Threads.startFor(contender, wait))
                .limit(threads)
                .toList();
        double share = shareOver(WATCHED);
        if (waiters.stream().anyMatch(Future::isDone)) {
            throw new IllegalStateException("A thread stopped waiting");
        }
        return share;
    }

    /** Lets the other threads settle, and then watches them. */
    static double shareOver(Duration watched) throws InterruptedException {
        Thread.sleep(SETTLING);
        long used = -cpuNanosOfOtherThreads();
        long start = System.nanoTime();
        Thread.sleep(watched);
        used += cpuNanosOfOtherThreads();
        return 100.0 * used / (System.nanoTime() - start);
    }

    /** Counts the carriers and the timer of virtual threads, and not the JVM's compilers and collectors. */
    private static long cpuNanosOfOtherThreads() {
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        return LongStream.of(threads.getAllThreadIds())
                .filter(id -> id != Thread.currentThread().threadId())
                .map(id -> Math.max(0, threads.getThreadCpuTime(id)))
                .sum();
    }
}
