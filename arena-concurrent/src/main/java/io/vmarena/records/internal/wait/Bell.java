package io.vmarena.records.internal.wait;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.SpinLock;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Tells the readers of one log or queue which resting streams have news, and wakes those that sleep.
 *
 * @param <S> what names a stream
 */
public final class Bell<S> {
    /** A reader that falls further behind looks at all its streams, which costs little beside so many rings. */
    public static final int REMEMBERED = 1024;

    /** Enough for a running ringer to finish. A stalled one is not waited for. */
    private static final int ATTEMPTS = 4;

    private final SpinLock ringing = new SpinLock();
    private final AtomicReferenceArray<@Nullable S> rung = new AtomicReferenceArray<>(REMEMBERED);

    /** Its store pairs with the load that starts a poll, and publishes the entry in {@link #rung} and its records. */
    private volatile long rings;

    /** As {@link #rings}, for news that names no stream. */
    private final AtomicLong generalRings = new AtomicLong();

    /**
     * Set directly by a thread that an error has left unable to make a call. Even entering a monitor can overflow a full
     * stack. The store pairs with the load in {@link #errors()}, and sleepers notice it by themselves.
     */
    public volatile boolean errorPending;

    /** As {@link #generalRings}. It changes under this object's monitor. */
    private volatile int errors;

    /** A sleeper's store and later look at its streams pair with a writer's atomic update and later load of this. */
    private volatile @Nullable Sleeper sleepers;

    public void ring(S stream) {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            if (ringing.tryLock()) {
                try {
                    long count = rings;
                    rung.setRelease((int) (count % REMEMBERED), stream);
                    rings = count + 1;
                } finally {
                    ringing.held = false;
                }
                wakeSleepers();
                return;
            }
            Backoff.afterLostRace(0);
        }
        ringForAll();
    }

    public void ringForAll() {
        generalRings.incrementAndGet();
        wakeSleepers();
    }

    /** Follows an atomic update that gave readers something to find by themselves, such as a new chunk. */
    public void wakeSleepers() {
        for (Sleeper sleeper = sleepers; sleeper != null; sleeper = sleeper.next) {
            sleeper.wake();
        }
    }

    public long rings() {
        return rings;
    }

    /** Returns who made a ring, which is right if fewer than {@link #REMEMBERED} have been made since. */
    public S ringer(long ring) {
        return Objects.requireNonNull(rung.get((int) (ring % REMEMBERED)));
    }

    public long generalRings() {
        return generalRings.get() + errors();
    }

    /** Returns a count that is 0 until the first error, and changes after each. */
    public int errors() {
        if (errorPending || errors % 2 != 0) { // an odd count is half way, and may hide a flag that was just cleared
            countError();
        }
        return errors;
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
    private synchronized void countError() {
        errors++; // for whoever finds the flag cleared
        errorPending = false;
        errors++; // for an error whose flag was cleared with this one's
    }

    public synchronized void add(Sleeper sleeper) {
        if (!sleeper.listed) {
            sleeper.next = sleepers;
            sleepers = sleeper;
            sleeper.listed = true;
        }
    }

    /** The sleeper keeps its link, for a waker that stands on it. */
    @SuppressWarnings("ReferenceEquality")
    public synchronized void remove(Sleeper sleeper) {
        if (sleepers == sleeper) {
            sleepers = sleeper.next;
        }
        for (Sleeper before = sleepers; before != null; before = before.next) {
            if (before.next == sleeper) {
                before.next = sleeper.next;
            }
        }
        sleeper.listed = false;
    }
}
