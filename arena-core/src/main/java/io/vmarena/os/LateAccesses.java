package io.vmarena.os;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;

/**
 * Proves without a collection what the {@link Quarantine} waits for: that no thread will complete an access to a shared
 * scope that has ended. Such a thread has been between its check of the scope and that access ever since, so one sight
 * of it anywhere else clears it. A virtual thread hides its frames, so a carrier is cleared only when it carries none.
 */
final class LateAccesses {
    private static final String ACCESS = "jdk.internal.misc.ScopedMemoryAccess";
    private static final String CARRYING = "jdk.internal.vm.Continuation";

    /** Derived, as a build may have moved the library into another package. */
    private static final String LIBRARY = LateAccesses.class.getPackageName().replaceFirst("os$", "");

    private static final String RECORDS = LIBRARY + "records.internal.";

    /** This code checks a scope itself and then writes by address. It calls only {@link #HELPERS} in between. */
    private static final List<String> BY_ADDRESS = List.of(
            RECORDS + "stream.StreamProducer.",
            RECORDS + "stream.StreamReader.deliverNoting",
            RECORDS + "log.LogAppender.fill",
            RECORDS + "queue.shared.SharedAppender.append",
            RECORDS + "queue.shared.SharedLease.");

    private static final List<String> HELPERS =
            List.of("java.", "jdk.", "sun.", LIBRARY + "internal.", LIBRARY + "concurrent.internal.", RECORDS);

    /** These wait or find room, and the scope is checked again after them. */
    private static final List<String> NO_HELPERS = List.of(
            "java.util.concurrent.locks.LockSupport.",
            LIBRARY + "concurrent.internal.Backoff.",
            RECORDS + "journal.",
            RECORDS + "stream.FrameRoom.",
            RECORDS + "stream.Wait.");

    /** Each look stops all threads for a moment. With the pauses doubling, all take about 25 ms. */
    private static final int LOOKS = 8;

    private static final long FIRST_PAUSE_NANOS = 200_000;

    private LateAccesses() {}

    /** Returns false if some thread was never seen outside an access, to whatever memory. */
    static boolean areOver() {
        Set<Thread> suspects = suspects();
        for (int look = 1; look < LOOKS && !suspects.isEmpty(); look++) {
            LockSupport.parkNanos(FIRST_PAUSE_NANOS << (look - 1));
            suspects.retainAll(suspects());
        }
        return suspects.isEmpty();
    }

    private static Set<Thread> suspects() {
        Set<Thread> accessing = new HashSet<>();
        Set<Thread> carrying = new HashSet<>();
        for (Map.Entry<Thread, StackTraceElement[]> thread :
                Thread.getAllStackTraces().entrySet()) {
            if (mayBeAccessing(thread.getValue())) {
                accessing.add(thread.getKey());
            }
            for (StackTraceElement frame : thread.getValue()) {
                if (frame.getClassName().equals(CARRYING)) {
                    carrying.add(thread.getKey());
                }
            }
        }
        if (carrying.size() > 1 || !Thread.currentThread().isVirtual()) { // or else it is the caller's own
            accessing.addAll(carrying);
        }
        return accessing;
    }

    /** Judges a stack, innermost frame first. */
    static boolean mayBeAccessing(StackTraceElement[] frames) {
        boolean calledOut = false;
        for (StackTraceElement frame : frames) {
            String call = frame.getClassName().concat(".").concat(frame.getMethodName());
            if (frame.getClassName().equals(ACCESS) || (!calledOut && isAmong(call, BY_ADDRESS))) {
                return true;
            }
            // The JVM may call a class loader anywhere.
            calledOut = !frame.getMethodName().equals("loadClass")
                    && (calledOut || !isAmong(call, HELPERS) || isAmong(call, NO_HELPERS));
        }
        return false;
    }

    private static boolean isAmong(String call, List<String> prefixes) {
        for (String prefix : prefixes) {
            if (call.startsWith(prefix)) {
                return true;
            }
        }
        return false;
    }
}
