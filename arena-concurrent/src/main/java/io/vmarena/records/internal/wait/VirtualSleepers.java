package io.vmarena.records.internal.wait;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The virtual threads that sleep on one {@link Doorbell}. The system call would pin their carriers, so they park, and
 * one platform thread makes it for all. That thread ends when it has had nobody to watch for a while.
 */
final class VirtualSleepers {
    private static final long LINGER_NANOS = 1_000_000_000;

    private final Doorbell bell;

    /** Each with the word that it armed. This object's monitor guards all below. */
    private final Map<Thread, Long> parked = new HashMap<>();

    private @Nullable Thread watcher;
    private boolean watcherIsIdle;

    VirtualSleepers(Doorbell bell) {
        this.bell = bell;
    }

    /** Parks the calling thread while the word is as it was armed. It may end early. */
    void park(long armed, long nanos) {
        try {
            enlist(armed);
            if (bell.value() == armed) {
                LockSupport.parkNanos(this, nanos);
            }
        } finally {
            synchronized (this) {
                parked.remove(Thread.currentThread());
            }
        }
    }

    private synchronized void enlist(long armed) {
        parked.put(Thread.currentThread(), armed);
        if (watcher == null) {
            Thread thread = Thread.ofPlatform()
                    .name("vmarena-doorbell")
                    .daemon()
                    .inheritInheritableThreadLocals(false)
                    .unstarted(this::watch);
            thread.start();
            watcher = thread;
        } else if (watcherIsIdle) {
            LockSupport.unpark(watcher);
        }
    }

    private void watch() {
        try {
            for (long lastNeeded = System.nanoTime(); System.nanoTime() - lastNeeded < LINGER_NANOS; ) {
                long word = wakeThoseWhoWereRung();
                if (Doorbell.isArmed(word)) {
                    bell.block(word, LINGER_NANOS);
                    lastNeeded = System.nanoTime();
                } else {
                    LockSupport.parkNanos(this, LINGER_NANOS);
                }
            }
        } catch (IllegalStateException closed) {
            // Each sleeper finds that out for itself.
        } finally {
            synchronized (this) {
                watcher = null;
                parked.keySet().forEach(LockSupport::unpark);
            }
        }
    }

    /** Returns the word on which the others still wait, or an even number if none does. */
    private synchronized long wakeThoseWhoWereRung() {
        long word = bell.value();
        watcherIsIdle = true;
        parked.forEach((thread, armed) -> {
            if (armed == word) {
                watcherIsIdle = false;
            } else {
                LockSupport.unpark(thread);
            }
        });
        return watcherIsIdle ? 0 : word;
    }
}
