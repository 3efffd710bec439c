package io.vmarena.records.internal.wait;

import io.vmarena.concurrent.internal.Backoff;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeUnit;

/** One timed wait. This kind looks again by itself, for what nobody signals: a disk, or another process. */
public class Wait {
    /** Stored directly by the waiting thread as it leaves, in case {@link #end} cannot be called. Carries no data. */
    public volatile boolean over;

    private long start;
    private long nanos;
    private int round;

    public Wait(Duration timeout) {
        restart(timeout);
    }

    public final Wait restart(Duration timeout) {
        start = System.nanoTime();
        nanos = nanosOf(timeout);
        return this;
    }

    public static long nanosOf(Duration timeout) {
        return Math.max(0, TimeUnit.NANOSECONDS.convert(timeout));
    }

    /** Checks what every timed method checks before its first attempt. */
    public static void checkMayStart(Duration timeout) throws InterruptedException {
        Objects.requireNonNull(timeout, "timeout");
        checkInterrupt();
    }

    /** Ends a timed method that got no room. If an interrupt ended its wait, the flag is still set. */
    public static boolean refuse() throws InterruptedException {
        checkInterrupt();
        return false;
    }

    public void begin() {}

    /** Pauses before the next attempt, or returns false if the time is up. */
    public boolean pause() throws InterruptedException {
        long left = nanosLeft();
        if (left <= 0) {
            return false;
        }
        round = Backoff.idle(round, left);
        checkInterrupt();
        return true;
    }

    public void end() {}

    protected final long nanosLeft() {
        return nanos - (System.nanoTime() - start);
    }

    public static void checkInterrupt() throws InterruptedException {
        if (Thread.interrupted()) {
            throw new InterruptedException();
        }
    }
}
