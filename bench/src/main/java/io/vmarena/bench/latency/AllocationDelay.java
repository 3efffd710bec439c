package io.vmarena.bench.latency;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.ConcurrentArena;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.Stream;

/** The time to allocate a block from a {@link ConcurrentArena} and write to it. The first pass is a warm-up. */
final class AllocationDelay {
    private static final int PASSES = 3;
    private static final int SMALL = 32;
    private static final int PAGE = 4096;
    private static final int SMALL_BLOCKS = 1 << 20;
    private static final int PAGES = 1 << 15;

    private AllocationDelay() {}

    static double[] measure(String contender) throws InterruptedException, ExecutionException {
        Delays delays = new Delays();
        for (int pass = 0; pass < PASSES; pass++) {
            Delays ofPass =
                    switch (contender) {
                        case "vmarenaWarm1Thread" -> warm(1);
                        case "vmarenaWarm2Threads" -> warm(2);
                        case "vmarenaFresh4KiBHugePages" -> fresh(true);
                        case "vmarenaFresh4KiBSmallPages" -> fresh(false);
                        default -> throw new IllegalArgumentException(contender);
                    };
            if (pass > 0) {
                delays.addAll(ofPass);
            }
        }
        return delays.microsAt(50, 99, 99.9, 99.99);
    }

    private static Delays warm(int threads) throws InterruptedException, ExecutionException {
        try (ConcurrentArena arena = ConcurrentArena.create()) {
            arena.allocate((long) threads * SMALL_BLOCKS * SMALL).fill((byte) 1);
            arena.reset();
            List<Future<Delays>> racers = Stream.generate(() -> Threads.start(() -> time(arena, SMALL, SMALL_BLOCKS)))
                    .limit(threads)
                    .toList();
            Delays delays = new Delays();
            for (Future<Delays> racer : racers) {
                delays.addAll(racer.get());
            }
            return delays;
        }
    }

    private static Delays fresh(boolean hugePages) {
        try (ConcurrentArena arena =
                ConcurrentArena.create(ArenaOptions.defaults().withHugePages(hugePages))) {
            return time(arena, PAGE, PAGES);
        }
    }

    private static Delays time(ConcurrentArena arena, long size, int blocks) {
        Delays delays = new Delays();
        for (int i = 0; i < blocks; i++) {
            timeOne(arena, size, delays);
        }
        return delays;
    }

    private static void timeOne(ConcurrentArena arena, long size, Delays delays) {
        long start = System.nanoTime();
        arena.allocate(size, Long.BYTES).set(JAVA_LONG, 0, start);
        delays.addSince(start);
    }
}
