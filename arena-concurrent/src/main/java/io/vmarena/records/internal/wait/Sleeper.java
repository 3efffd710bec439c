package io.vmarena.records.internal.wait;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** A thread that sleeps until another wakes it. */
public final class Sleeper {
    /** Its store by a waker pairs with the sleeper's load, and publishes the reason. */
    public volatile boolean woken;

    /** Stored before the sleeper looks for the last time; pairs with a waker's load. */
    private volatile @Nullable Thread thread;

    /** Cleared before the alarm's unpark, so a sleeper that loads it as true is sure to get one. */
    private volatile boolean alarmIsSet;

    private int errorsSeen;

    // The bell's list, changed under its monitor. A waker's loads pair with those stores.
    volatile @Nullable Sleeper next;
    boolean listed;

    /** Comes before the last look at what the thread waits for. */
    public void prepare(Bell<?> bell) {
        errorsSeen = bell.errors();
        thread = Thread.currentThread();
        woken = false;
    }

    public void wake() {
        // Each waker unparks: one that stalled or failed after the store must not keep the others from it.
        woken = true;
        LockSupport.unpark(thread);
    }

    /**
     * Sleeps until it is woken or the time is up.
     *
     * @param checkNanos how often to look whether an error has kept a waker from its call
     */
    public void sleep(long nanos, Bell<?> bell, long checkNanos) throws InterruptedException {
        long start = System.nanoTime();
        for (long left = nanos; left > 0 && !woken && bell.errors() == errorsSeen; ) {
            if (left > checkNanos && Thread.currentThread().isVirtual()) {
                parkUntilAlarm(checkNanos);
            } else {
                LockSupport.parkNanos(this, Math.min(left, checkNanos));
            }
            Wait.checkInterrupt();
            left = nanos - (System.nanoTime() - start);
        }
    }

    /** A virtual thread cancels the timer of a timed park before it goes on, which doubles the delay of a wake-up. */
    private void parkUntilAlarm(long nanos) {
        if (!alarmIsSet) {
            alarmIsSet = true;
            try {
                CompletableFuture.delayedExecutor(nanos, TimeUnit.NANOSECONDS, Runnable::run)
                        .execute(this::soundAlarm);
            } catch (RuntimeException | Error noTimer) {
                alarmIsSet = false;
                throw noTimer;
            }
        }
        LockSupport.park(this);
    }

    private void soundAlarm() {
        alarmIsSet = false;
        LockSupport.unpark(thread);
    }
}
