package io.vmarena.records.internal.journal;

import io.vmarena.concurrent.internal.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * One user's claim to keep a segment mapped. The user enters it for each call, and for as long as a claim is open. While
 * it is not entered it can be revoked, so that an idle user keeps no segment, and never one under a busy user's feet.
 */
final class Hold {
    static final int IDLE = 0;

    /** Not entered since the last round of the {@link Janitor}. */
    private static final int STALE = 1;

    private static final int BUSY = 2;
    private static final int REVOKED = 3;

    private static final VarHandle STATE = Handles.field(MethodHandles.lookup(), "state", long.class);

    final Segment segment;

    // The collector may move two holds next to each other.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    /**
     * The release store on leaving pairs with the next CAS, so all of a user's accesses come before the unmapping. After
     * an error, when no call may be possible, it is stored directly.
     */
    volatile long state = BUSY;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

    /** A new hold is entered. */
    Hold(Segment segment) {
        this.segment = segment;
    }

    /** Fails if the hold is entered already, or revoked. */
    boolean enter() {
        long seen = state;
        return seen <= STALE && STATE.compareAndSet(this, seen, (long) BUSY);
    }

    void leave() {
        STATE.setRelease(this, (long) IDLE);
    }

    /** Leaves it for good. */
    void giveUp() {
        state = REVOKED;
    }

    boolean isRevoked() {
        return state == REVOKED;
    }

    /** Revokes the hold unless it is entered. */
    void revoke() {
        if (enter()) {
            giveUp();
        }
    }

    /** Revokes the hold if it was not entered since the last such call. */
    void age() {
        if (!STATE.compareAndSet(this, (long) IDLE, (long) STALE)) {
            STATE.compareAndSet(this, (long) STALE, (long) REVOKED);
        }
    }
}
