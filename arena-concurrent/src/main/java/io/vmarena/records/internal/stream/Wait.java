package io.vmarena.records.internal.stream;

import io.vmarena.concurrent.internal.Backoff;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeUnit;

/** A timed wait that looks again by itself, so that nobody has to signal it. */
public final class Wait {
    private final long start = System.nanoTime();
    private final long nanos;
    private int round;

    public Wait(Duration timeout) {
        nanos = Math.max(0, TimeUnit.NANOSECONDS.convert(timeout));
    }

    /** Checks what every timed method checks before its first attempt. */
    public static void checkMayStart(Duration timeout) throws InterruptedException {
        Objects.requireNonNull(timeout, "timeout");
        checkInterrupt();
    }

    /** Pauses before the next attempt, or returns false if the time is up. */
    public boolean pause() throws InterruptedException {
        long left = nanos - (System.nanoTime() - start);
        if (left <= 0) {
            return false;
        }
        if (round == 0) {
            Backoff.giveHeadStart();
        }
        round = Backoff.idle(round, left);
        checkInterrupt();
        return true;
    }

    private static void checkInterrupt() throws InterruptedException {
        if (Thread.interrupted()) {
            throw new InterruptedException();
        }
    }
}
