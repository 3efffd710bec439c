package io.vmarena.concurrent.internal;

import java.lang.invoke.MethodHandles;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;

/**
 * Rare work that may take milliseconds. One thread does it, and the others sleep until it is done and then look whether
 * it still is needed. The worker frees the {@link #lock} in a {@code finally} block, and then calls {@link #wakeAll}.
 */
public final class SlowWork {
    /** A worker whose stack has overflowed wakes nobody, so sleepers look again by themselves this often. */
    private static final long LONGEST_SLEEP_NANOS = 500_000_000;

    static {
        // Or the first crowd of waiters would queue for the class loader's lock.
        Handles.initialize(MethodHandles.lookup(), Backoff.class, LockSupport.class);
    }

    public final SpinLock lock = new SpinLock();

    /** A sleeper adds itself and then loads the lock. The worker frees the lock and then polls. */
    private final Queue<Thread> sleepers = new ConcurrentLinkedQueue<>();

    /** Returns true if the caller is to do the work, and otherwise false once it has slept. An interrupt stays set. */
    public boolean beginOrSleep() {
        if (lock.tryLock()) {
            return true;
        }
        sleep();
        return false;
    }

    /** Waits for the worker, first by spinning, for work that often ends sooner than a thread could fall asleep. */
    public void awaitWorker() {
        Backoff.afterLostRace(0);
        if (lock.held) {
            sleep();
        }
    }

    private void sleep() {
        boolean interrupted = Thread.interrupted();
        try {
            if (interrupted) {
                LockSupport.parkNanos(1); // an interrupt leaves a permit too, with which it would never sleep
            }
            sleepers.add(Thread.currentThread());
            if (lock.held) {
                LockSupport.parkNanos(LONGEST_SLEEP_NANOS);
            }
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
        while (!lock.held && wakeNext()) {
            // The worker may have lost its core to those that it has woken.
        }
    }

    private boolean wakeNext() {
        Thread sleeper = sleepers.poll();
        if (sleeper != null) {
            LockSupport.unpark(sleeper);
        }
        return sleeper != null;
    }

    /** Wakes those that sleep now, whether or not more work begins. It throws nothing, as the work has been done. */
    public void wakeAll() {
        try {
            int left = sleepers.size();
            while (left > 0 && wakeNext()) {
                left--;
            }
        } catch (VirtualMachineError fault) {
            // They wake by themselves.
        }
    }
}
