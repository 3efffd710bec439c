package io.vmarena.os;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.locks.LockSupport;

/**
 * Works around JDK-8364167. Closing a shared scope sends an exception to each thread that is inside an access, but does
 * not wait for its arrival, so that thread may still touch the memory once. HotSpot interrupts such a thread as it
 * sends the exception, and the thread cannot clear that before it has left the access.
 */
public final class LateAccesses {
    /** The thread needs only its next turn on a processor. The bound is for one that is busy with other memory. */
    private static final long PATIENCE_NANOS = 1_000_000_000;

    /** A carrier's stack hides its virtual thread's, so it may have been interrupted for any reason, and stay so. */
    private static final long CARRIER_PATIENCE_NANOS = 2_000_000;

    private static final long PAUSE_NANOS = 50_000;

    private LateAccesses() {}

    /** Makes a shared arena's close wait for late accesses, before it frees what has been allocated from it so far. */
    @SuppressWarnings("restricted")
    public static Arena awaitedOnClose(Arena shared) {
        MemorySegment.NULL.reinterpret(shared, nothing -> await());
        return shared;
    }

    private static void await() {
        long start = System.nanoTime();
        for (Thread thread : platformThreads()) {
            while (thread != null
                    && thread.isInterrupted()
                    && !thread.equals(Thread.currentThread())
                    && System.nanoTime() - start < patienceWith(thread)) {
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        }
    }

    private static long patienceWith(Thread thread) {
        for (StackTraceElement frame : thread.getStackTrace()) {
            if (frame.getClassName().equals("jdk.internal.misc.ScopedMemoryAccess")) {
                return PATIENCE_NANOS;
            }
            if (frame.getClassName().equals("jdk.internal.vm.Continuation")) {
                return CARRIER_PATIENCE_NANOS;
            }
        }
        return 0;
    }

    /** Returns every live platform thread, followed by nulls. */
    private static Thread[] platformThreads() {
        ThreadGroup root = Thread.currentThread().getThreadGroup();
        while (root.getParent() != null) {
            root = root.getParent();
        }
        for (int room = 256; ; room *= 8) {
            Thread[] threads = new Thread[room];
            if (root.enumerate(threads) < room) {
                return threads;
            }
        }
    }
}
