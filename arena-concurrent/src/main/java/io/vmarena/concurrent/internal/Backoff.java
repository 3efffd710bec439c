package io.vmarena.concurrent.internal;

import java.util.concurrent.locks.LockSupport;

/** How threads pause: after a lost race, and while they wait for another thread. */
public final class Backoff {
    /**
     * Some microseconds, in which the winner owns the cache line. Two threads trade the line about as long before one
     * loses again, so a quarter of this gave a third of the rate.
     */
    private static final int FIRST_SPINS = 256;

    private static final int MAX_DOUBLINGS = 2;

    /** A reader that looks again sooner takes each cache line from a producer that is still filling it. */
    private static final long HEAD_START_NANOS = 1_000;

    /** A few microseconds: about the length of a commit. */
    private static final int ROUNDS_BEFORE_PARKING = 128;

    private static final long FIRST_PARK_NANOS = 16_000;

    /** Nobody signals a waiter, so this bounds its wake-up; each wake-up costs some microseconds of CPU. */
    private static final long LONGEST_PARK_NANOS = 1_000_000;

    private static final int LAST_ROUND = ROUNDS_BEFORE_PARKING + 6;

    /** Reading the clock, unlike a pause, takes time from the other thread of the same core. */
    private static final int SPINS_PER_CLOCK = 8;

    private Backoff() {}

    /** Pauses after a failed CAS, for longer if this call has lost {@code earlierLosses} already. */
    public static void afterLostRace(int earlierLosses) {
        spin(FIRST_SPINS << Math.clamp(earlierLosses, 0, MAX_DOUBLINGS));
    }

    /** Pauses after catching up with another thread, so that it gets ahead again. Returns false from the deadline on. */
    public static boolean giveHeadStart(long deadline) {
        long start = System.nanoTime();
        if (start - deadline >= 0) {
            return false;
        }
        spinUntil(start + HEAD_START_NANOS);
        return true;
    }

    /** Yields as it waits: where threads outnumber cores, the one that it waits for may need this core. */
    @SuppressWarnings("ThreadPriorityCheck")
    public static void spinUntil(long nanoTime) {
        while (System.nanoTime() - nanoTime < 0) {
            spin(SPINS_PER_CLOCK);
            Thread.yield();
        }
    }

    private static void spin(int times) {
        for (int spins = times; spins > 0; spins--) {
            Thread.onSpinWait();
        }
    }

    /** Pauses once in a wait whose first round is 0, and returns the next round. An interrupt ends the pause. */
    public static int idle(int round, long atMostNanos) {
        if (round < ROUNDS_BEFORE_PARKING) {
            Thread.onSpinWait();
        } else {
            long nanos = Math.min(FIRST_PARK_NANOS << (round - ROUNDS_BEFORE_PARKING), LONGEST_PARK_NANOS);
            LockSupport.parkNanos(Math.min(nanos, atMostNanos));
        }
        return Math.min(round + 1, LAST_ROUND);
    }

    /** Like {@link #idle}, but parks an interrupted thread too, which would otherwise never leave its carrier. */
    public static int idleUninterruptibly(int round) {
        boolean interrupted = Thread.interrupted();
        int next = idle(round, Long.MAX_VALUE);
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        return next;
    }
}
