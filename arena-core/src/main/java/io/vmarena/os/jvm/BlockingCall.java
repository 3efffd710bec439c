package io.vmarena.os.jvm;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A native call that waits for a device. That would hold a virtual thread's carrier, and only the JDK's own calls can ask
 * for a spare one. So a platform thread makes it. One such thread stays a while for the next call, as starting one costs
 * about as much as a quick sync.
 */
public abstract class BlockingCall {
    /** Also how late a thread can be whose waker met an error. */
    private static final long LINGER_NANOS = 1_000_000_000;

    private final Thread caller = Thread.currentThread();
    private @Nullable Throwable failure;

    /** Its store by the helper pairs with the caller's load, and publishes the failure and all that the call did. */
    private volatile boolean done;

    /** It must keep what it uses open by itself, as an error may take its caller away meanwhile. */
    protected abstract void call();

    /** Has the call made, once, and throws what that throws. An interrupt does not end the wait, and stays set. */
    public final void callAside() {
        Headroom.ensure();
        if (!handOver()) {
            call();
            return;
        }
        boolean interrupted = false;
        while (!done) {
            LockSupport.parkNanos(this, LINGER_NANOS);
            interrupted |= Thread.interrupted();
        }
        if (interrupted) {
            caller.interrupt();
        }
        if (failure instanceof Error error) {
            throw error;
        }
        if (failure instanceof RuntimeException exception) {
            throw exception;
        }
    }

    /** Returns false if the system has no thread to spare. */
    private boolean handOver() {
        Helper helper = Helper.giveToIdle(this);
        if (helper != null) {
            LockSupport.unpark(helper);
            return true;
        }
        helper = new Helper(this);
        helper.setDaemon(true);
        helper.setContextClassLoader(null);
        try {
            helper.start();
            return true;
        } catch (OutOfMemoryError noThread) {
            return false;
        }
    }

    private static final class Helper extends Thread {
        /** The one that waits for a call, or null. The class guards it. */
        private static @Nullable Helper idle;

        /** Stored under the monitor that guards {@link #idle}, which pairs with the helper's entry after it has parked. */
        private @Nullable BlockingCall next;

        Helper(BlockingCall first) {
            super(null, null, "vmarena-sync", 0, false);
            next = first;
        }

        static synchronized @Nullable Helper giveToIdle(BlockingCall call) {
            Helper helper = idle;
            if (helper != null) {
                helper.next = call;
                idle = null;
            }
            return helper;
        }

        @Override
        @SuppressWarnings("ReferenceEquality")
        public void run() {
            for (BlockingCall call = next; call != null; ) {
                next = null;
                try {
                    call.call();
                } catch (RuntimeException | Error thrown) {
                    call.failure = thrown;
                }
                boolean stays;
                synchronized (Helper.class) {
                    stays = idle == null;
                    idle = stays ? this : idle;
                }
                call.done = true;
                try {
                    LockSupport.unpark(call.caller);
                    call = null; // or it would keep the caller's file
                    LockSupport.parkNanos(stays ? LINGER_NANOS : 0);
                } catch (Error untilTheCallerLooks) {
                    // A call that has been handed over must still be made.
                }
                synchronized (Helper.class) {
                    idle = idle == this ? null : idle;
                    call = next;
                }
            }
        }
    }
}
