package io.vmarena.bench.sweep;

import com.sun.management.ThreadMXBean;
import io.vmarena.bench.jmh.Crowd;
import io.vmarena.bench.jmh.OtherJvm;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** The program of one fork: the entrants of one path take short turns, cell by cell, and so meet the same host. */
public final class Race {
    private static final ThreadMXBean THREADS = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);

    /** The first turns are this much shorter, since they run before the compiler has. */
    private static final int WARM_UP_SHORTENING = 16;

    /**
     * What a fork is to do.
     *
     * @param folder on tmpfs, for the stores and the results
     * @param disk a folder for the stores of a path that asks for a disk
     */
    public record Entry(Route route, long seed, boolean crowded, Path folder, Path disk) {
        static Entry parse(String[] arguments) {
            return new Entry(
                    Route.named(arguments[0]),
                    Long.parseLong(arguments[1]),
                    Boolean.parseBoolean(arguments[2]),
                    Path.of(arguments[3]),
                    Path.of(arguments[4]));
        }

        public String[] arguments() {
            return new String[] {route.name(), "" + seed, "" + crowded, folder.toString(), disk.toString()};
        }

        public Path results() {
            return folder.resolve("turns");
        }

        List<Cell> cells() {
            return Cell.allOf(route, seed);
        }

        void crowd() throws IOException {
            if (crowded) {
                Crowd.run();
            }
        }
    }

    /** Runs single turns. */
    interface Track extends AutoCloseable {
        int entrants();

        Turn run(int entrant, int cell, int shortening) throws IOException, InterruptedException;

        @Override
        void close();
    }

    private Race() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        OtherJvm.endWithParent();
        Entry entry = Entry.parse(arguments);
        boolean blocks = entry.route.subject().isAllocator();
        int cells = entry.cells().size();
        try (Track track = blocks ? new BlockTrack(entry) : new RecordTrack(entry)) {
            Duration warmUp = Duration.ofMillis(blocks ? 500 : 2000);
            rounds(track, cells, warmUp, WARM_UP_SHORTENING);
            rounds(track, cells, warmUp, 1);
            List<Turn> turns = rounds(track, cells, Duration.ofSeconds(blocks ? 3 : 7), 1);
            Files.write(entry.results(), turns.stream().map(Turn::toLine).toList());
        }
        Runtime.getRuntime().halt(0); // the writers wait for another turn
    }

    /** Runs whole rounds for about that long. Each starts with another entrant, so that none always follows a peer. */
    private static List<Turn> rounds(Track track, int cells, Duration time, int shortening)
            throws IOException, InterruptedException {
        List<Turn> turns = new ArrayList<>();
        long start = System.nanoTime();
        for (int round = 0; round == 0 || (System.nanoTime() - start) * (1 + 0.5 / round) < time.toNanos(); round++) {
            for (int cell = 0; cell < cells; cell++) {
                for (int place = 0; place < track.entrants(); place++) {
                    turns.add(track.run((place + round) % track.entrants(), cell, shortening));
                }
            }
            if (shortening > 1) {
                Thread.sleep(100); // busy threads may leave the compiler no core
            }
        }
        return turns;
    }

    /** Returns the heap bytes that this JVM has allocated so far. */
    static long allocated() {
        return THREADS.getTotalThreadAllocatedBytes();
    }
}
