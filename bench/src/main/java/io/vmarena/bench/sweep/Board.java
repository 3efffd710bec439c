package io.vmarena.bench.sweep;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.InMemoryFolder;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A mapped page on which the reader leads the first writer, in this JVM or another. Between turns the two pass a word
 * to and fro, which times a cache line between their cores and lets them start together.
 */
final class Board {
    /** What each writer is to write next. */
    record Order(int contender, int cell, int records) {}

    /** After this long without a sign of the other side, it has failed. */
    static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(60);

    private static final VarHandle WORD = JAVA_LONG.varHandle();

    /** The offset of the word that is passed. Each store to it releases the others to the side that acquires it. */
    private static final long BALL = 0;

    private static final long CONTENDER = 256;
    private static final long CELL = CONTENDER + Long.BYTES;
    private static final long RECORDS = CELL + Long.BYTES;
    private static final long GARBAGE = RECORDS + Long.BYTES;

    // What the ball says.
    private static final long WRITING = 0;
    private static final long WITH_READER = 1;
    private static final long WITH_WRITER = 2;

    private static final int TRIPS = 16;
    private static final int RALLIES = 8;

    /** Time for the scheduler to part two threads that share a core. */
    private static final long TIMING_NANOS = 5_000_000;

    /** With no pause instruction, which would add to the time measured. */
    private static final int SPINS = 1 << 12;

    private static final int WAITS_BEFORE_PARKING = 2 * SPINS;

    private final MemorySegment page;

    Board(Path folder) throws IOException {
        page = InMemoryFolder.map(folder.resolve("board"), 4096, Arena.global());
    }

    /** For the reader. Returns once the writers have finished, with the garbage that they reported. */
    long awaitWriters() {
        awaitOtherThan(WRITING);
        return page.get(JAVA_LONG, GARBAGE);
    }

    /** For the reader, while nobody writes. Returns the nanoseconds one way, in the quickest of some rallies. */
    double timeLine() {
        double best = Double.POSITIVE_INFINITY;
        long deadline = System.nanoTime() + TIMING_NANOS;
        for (int rally = 0; rally < RALLIES || best >= Mood.STALLED_NANOS; rally++) {
            long start = System.nanoTime();
            for (int trip = 0; trip < TRIPS; trip++) {
                pass(WITH_WRITER);
                awaitOtherThan(WITH_WRITER);
            }
            long end = System.nanoTime();
            best = Math.min(best, (end - start) / (2.0 * TRIPS));
            if (end - deadline > 0) {
                break;
            } else if (best >= Mood.STALLED_NANOS) {
                LockSupport.parkNanos(1); // a thread that wakes is given an idle core
            }
        }
        return best;
    }

    /** For the reader. */
    void start(Order order) {
        page.set(JAVA_LONG, CONTENDER, order.contender);
        page.set(JAVA_LONG, CELL, order.cell);
        page.set(JAVA_LONG, RECORDS, order.records);
        pass(WRITING);
    }

    /** For the first writer. Reports the last turn's garbage, and returns the ball until the next turn starts. */
    Order awaitOrder(long garbage) {
        page.set(JAVA_LONG, GARBAGE, garbage);
        do {
            pass(WITH_READER);
        } while (awaitOtherThan(WITH_READER) == WITH_WRITER);
        return new Order((int) page.get(JAVA_LONG, CONTENDER), (int) page.get(JAVA_LONG, CELL), (int)
                page.get(JAVA_LONG, RECORDS));
    }

    private void pass(long ball) {
        WORD.setRelease(page, BALL, ball);
    }

    private long awaitOtherThan(long old) {
        long since = 0;
        for (int waits = 0; ; waits++) {
            long ball = (long) WORD.getAcquire(page, BALL);
            if (ball != old) {
                return ball;
            } else if (waits == WAITS_BEFORE_PARKING) {
                since = System.nanoTime();
            } else if (waits > WAITS_BEFORE_PARKING) {
                LockSupport.parkNanos(50_000); // leaves the core to the compiler
                if (System.nanoTime() - since > PATIENCE_NANOS) {
                    throw new IllegalStateException("The other side of the sweep has stopped");
                }
            } else if (waits > SPINS) {
                Crew.idle(waits);
            }
        }
    }
}
