package io.vmarena.records.internal.journal;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.os.ProcessBarrier;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * One user's claim to keep a segment mapped. The user enters it for each call, and for as long as a claim is open. Once
 * recalled it cannot be entered again, and it is revoked as soon as it has been left. So an idle user keeps no segment,
 * and none goes under a busy user's feet.
 *
 * <p>The user stores {@link #state} and then loads {@link #recalled}, and whoever unmaps does the reverse. A busy owner
 * leaves out its fence, and the other side runs a {@link ProcessBarrier} in its place.
 */
final class Hold {
    static final int IDLE = 0;

    /** Not entered since the last round of the {@link Janitor}. */
    private static final int STALE = 1;

    private static final int BUSY = 2;

    /** So many records cost more than a barrier, so a crowd of quiet producers does not slow down the unmapping. */
    static final int FENCED_ENTRIES = 128;

    private static final VarHandle STATE = Handles.field(MethodHandles.lookup(), "state", long.class);

    final Segment segment;

    /** Never cleared. Carries no other data. */
    private volatile boolean recalled;

    /** Stored before the owner's next load of {@link #recalled}, and loaded after the store of that. */
    private volatile boolean unfenced;

    private int ownersEntries;

    // The collector may move two holds next to each other.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    /**
     * The release store on leaving pairs with the next CAS and with the load in {@link #isRevoked}, so all of a user's
     * accesses come before the unmapping. After an error, when no call may be possible, it is stored directly.
     */
    volatile long state = BUSY;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

    /** A new hold is entered. */
    Hold(Segment segment) {
        this.segment = segment;
    }

    /** Fails if the hold is entered already, or recalled. */
    boolean enter() {
        long seen = state;
        if (seen == BUSY || recalled || !STATE.compareAndSet(this, seen, (long) BUSY)) {
            return false;
        }
        if (recalled) {
            state = IDLE;
            return false;
        }
        return true;
    }

    /** The same for a hold that only one thread at a time ever tries to enter. */
    boolean enterAsOwner() {
        if (!unfenced) {
            if (++ownersEntries == FENCED_ENTRIES) {
                unfenced = true;
            }
            return enter();
        }
        if (state == BUSY) {
            return false;
        }
        STATE.setOpaque(this, (long) BUSY);
        if (recalled) {
            state = IDLE;
            return false;
        }
        return true;
    }

    void leave() {
        STATE.setRelease(this, (long) IDLE);
    }

    /** For its user, who leaves it for good. */
    void giveUp() {
        recalled = true;
        unfenced = false;
        state = IDLE;
    }

    /** Returns true only if nobody is inside, and nobody will be. */
    boolean isRevoked() {
        if (!recalled || state == BUSY) {
            return false;
        }
        if (unfenced) {
            ProcessBarrier.run();
        }
        return state != BUSY;
    }

    /** Recalls the hold. If it is entered, it lasts until it is left. */
    void revoke() {
        recalled = true;
    }

    /** Recalls the hold if it was not entered since the last such call. */
    void age() {
        if (!STATE.compareAndSet(this, (long) IDLE, (long) STALE) && state == STALE) {
            revoke();
        }
    }
}
