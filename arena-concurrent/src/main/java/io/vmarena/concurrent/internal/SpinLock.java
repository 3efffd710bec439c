package io.vmarena.concurrent.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** A lock for short work. It has no method to unlock, because that call could overflow the stack and leave it held. */
public final class SpinLock {
    private static final VarHandle HELD = Handles.field(MethodHandles.lookup(), "held", boolean.class);

    /** The holder stores false in a {@code finally} block, which pairs with the next holder's CAS. */
    public volatile boolean held;

    public boolean tryLock() {
        return !held && HELD.compareAndSet(this, false, true);
    }

    public void lock() {
        int round = 0;
        while (!tryLock()) {
            round = Backoff.idleUninterruptibly(round);
        }
    }
}
