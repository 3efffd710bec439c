package io.vmarena.bench.compare;

import static io.vmarena.bench.compare.Markdown.number;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/** The costs that a rate hides. Each time includes one reading of the clock, and each first pass is a warm-up. */
final class Latencies {
    private static final double[] PERCENTILES = {50, 99, 99.9, 99.99, 100};
    private static final int PASSES = 6;
    private static final int SMALL = 32;
    private static final long GROWTH = 1L << 30;
    private static final int CONTENDED_BLOCKS = 1 << 21;
    private static final int WAKE_UPS = 100;
    private static final Duration IDLE = Duration.ofSeconds(3);

    private final Markdown times = new Markdown("nanoseconds", "p50", "p99", "p99.9", "p99.99", "max");

    private Latencies() {}

    private interface Pass {
        void recordInto(Histogram histogram) throws InterruptedException, ExecutionException;
    }

    static String measure() throws InterruptedException, ExecutionException, IOException {
        Latencies latencies = new Latencies();
        long ours = latencies.row(
                "allocate while another thread grows the arena",
                times -> whileGrowing(ConcurrentArena.create(), times));
        long theirs = latencies.row("the same in Arena.ofShared()", times -> whileGrowing(Arena.ofShared(), times));
        latencies.row("allocate, 1 thread, warm", times -> contended(1, times));
        latencies.row("allocate, 2 threads, warm (back-off)", times -> contended(2, times));
        latencies.row("allocate 4 KiB, fresh, huge pages", times -> fresh(true, times));
        latencies.row("allocate 4 KiB, fresh, small pages", times -> fresh(false, times));
        latencies.row("wake-up of an idle reader", Latencies::wakeUp);
        return "## latency\n\n" + latencies.times
                + "\nTarget: p99.9 while the arena grows no worse than Arena.ofShared(): "
                + (ours <= theirs ? "met" : "MISSED")
                + "\nAn idle reader uses " + number(idleReaderPercent())
                + "% of a core; a bare loop of 1 ms sleeps uses " + number(bareSleepPercent()) + "%.\n"
                + residentMemory();
    }

    /** Adds a row, and returns its p99.9. */
    private long row(String title, Pass pass) throws InterruptedException, ExecutionException {
        pass.recordInto(newHistogram());
        Histogram histogram = newHistogram();
        for (int i = 1; i < PASSES; i++) {
            pass.recordInto(histogram);
        }
        times.row(Stream.concat(
                        Stream.of(title),
                        Arrays.stream(PERCENTILES).mapToObj(at -> "" + histogram.getValueAtPercentile(at)))
                .toArray(String[]::new));
        return histogram.getValueAtPercentile(99.9);
    }

    private static Histogram newHistogram() {
        return new Histogram(TimeUnit.MINUTES.toNanos(1), 2);
    }

    private static void timeAllocation(Arena arena, long size, Histogram histogram) {
        long start = System.nanoTime();
        arena.allocate(size, Long.BYTES).set(JAVA_LONG, 0, start);
        histogram.recordValue(System.nanoTime() - start);
    }

    private static void whileGrowing(Arena arena, Histogram histogram) throws InterruptedException, ExecutionException {
        try (arena) {
            Future<Long> grower = start(() -> {
                for (long grown = 0; grown < GROWTH; grown += 1 << 20) {
                    arena.allocate(1 << 20).fill((byte) 1);
                }
                return GROWTH;
            });
            while (!grower.isDone()) {
                timeAllocation(arena, SMALL, histogram);
            }
            grower.get();
        }
    }

    private static void contended(int threads, Histogram histogram) throws InterruptedException, ExecutionException {
        try (ConcurrentArena arena = ConcurrentArena.create()) {
            arena.allocate((long) threads * CONTENDED_BLOCKS * SMALL).fill((byte) 1);
            arena.reset();
            List<Future<Histogram>> racers = Stream.generate(() -> start(() -> {
                        Histogram own = newHistogram();
                        for (int i = 0; i < CONTENDED_BLOCKS; i++) {
                            timeAllocation(arena, SMALL, own);
                        }
                        return own;
                    }))
                    .limit(threads)
                    .toList();
            for (Future<Histogram> racer : racers) {
                histogram.add(racer.get());
            }
        }
    }

    private static void fresh(boolean hugePages, Histogram histogram) {
        try (ConcurrentArena arena =
                ConcurrentArena.create(ArenaOptions.defaults().withHugePages(hugePages))) {
            while (arena.used() < GROWTH / 4) {
                timeAllocation(arena, 4096, histogram);
            }
        }
    }

    private static void wakeUp(Histogram histogram) throws InterruptedException, ExecutionException {
        try (RecordQueue queue = RecordQueue.create();
                Producer producer = queue.producer()) {
            RecordReader reader = queue.reader();
            Future<Integer> received = start(() -> {
                int count = 0;
                while (count < WAKE_UPS) {
                    count += reader.poll(
                            (type, sent) -> histogram.recordValue(System.nanoTime() - sent.get(JAVA_LONG, 0)),
                            1,
                            Duration.ofMinutes(1));
                }
                return count;
            });
            SplittableRandom random = new SplittableRandom(1);
            for (int i = 0; i < WAKE_UPS; i++) {
                LockSupport.parkNanos(
                        random.nextLong(4_000_000, 8_000_000)); // until the reader is in its longest sleep
                producer.claim(0, Long.BYTES).set(JAVA_LONG, 0, System.nanoTime());
                producer.publish();
            }
            received.get();
        }
    }

    private static double idleReaderPercent() throws InterruptedException {
        try (RecordQueue queue = RecordQueue.create()) {
            RecordReader reader = queue.reader();
            RecordHandler ignore = (type, payload) -> {};
            reader.poll(ignore, 1, IDLE);
            long before = cpuNanos();
            reader.poll(ignore, 1, IDLE);
            return 100.0 * (cpuNanos() - before) / IDLE.toNanos();
        }
    }

    /** The machine's own price for waking up once a millisecond. */
    private static double bareSleepPercent() {
        long before = cpuNanos();
        for (long start = System.nanoTime(); System.nanoTime() - start < IDLE.toNanos(); ) {
            LockSupport.parkNanos(1_000_000);
        }
        return 100.0 * (cpuNanos() - before) / IDLE.toNanos();
    }

    private static long cpuNanos() {
        return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
    }

    /** Over many arenas, so that the JVM's own changes drown. */
    private static String residentMemory() throws IOException {
        Markdown resident = new Markdown("KiB written", "KiB resident, huge pages", "KiB resident, small pages");
        for (long written : new long[] {64, 4100, 8200}) {
            resident.row("" + written, "" + residentPerArena(written, true), "" + residentPerArena(written, false));
        }
        return "\n" + resident;
    }

    private static long residentPerArena(long kibibytes, boolean hugePages) throws IOException {
        List<ConcurrentArena> arenas = Stream.generate(
                        () -> ConcurrentArena.create(ArenaOptions.defaults().withHugePages(hugePages)))
                .limit(100)
                .toList();
        arenas.forEach(arena -> arena.allocate(kibibytes << 10).fill((byte) 1));
        long open = residentKibibytes();
        arenas.forEach(ConcurrentArena::close);
        return Math.round((double) (open - residentKibibytes()) / arenas.size());
    }

    private static long residentKibibytes() throws IOException {
        Matcher field = Pattern.compile("VmRSS:\\s*(\\d+)").matcher(Files.readString(Path.of("/proc/self/status")));
        return Long.parseLong(field.results().findFirst().orElseThrow().group(1));
    }

    private static <T> Future<T> start(Callable<T> work) {
        FutureTask<T> task = new FutureTask<>(work);
        Thread.ofPlatform().daemon().start(task);
        return task;
    }
}
