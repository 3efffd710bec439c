package io.vmarena.records.internal.wait;

import io.vmarena.os.jvm.Headroom;

/**
 * Makes up for a wake-up that an error has prevented. It is on the {@link Rounds} while threads wait, which costs less
 * than a timer for each of thousands.
 */
public abstract class WaitersWatch implements Rounds.Chore {
    /** Guarded by this object, whose monitor orders a waiter's entry and a round's last look at the waiters. */
    private boolean onRounds;

    protected abstract void wakeWhoMayBeOverlooked();

    protected abstract boolean hasAny();

    /** Comes after a waiter's entry, and before it sleeps with no timer. */
    protected final synchronized void keepWatch() {
        if (!onRounds) {
            Headroom.ensure();
            Rounds.add(this);
            onRounds = true;
        }
    }

    @Override
    public final boolean tryRound() {
        wakeWhoMayBeOverlooked();
        synchronized (this) {
            onRounds = hasAny();
            return onRounds;
        }
    }
}
