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

    /** This code checks a scope itself and then writes by address. It does not park or call the system in between. */
    private static final String BY_ADDRESS = LIBRARY + "records.internal.";

    private static final List<String> HELPERS =
            List.of("java.", "jdk.", "sun.", LIBRARY + "internal.", LIBRARY + "concurrent.internal.");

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
            String name = frame.getClassName();
            if (name.equals(ACCESS) || (name.startsWith(BY_ADDRESS) && !calledOut)) {
                return true;
            }
            // The JVM may call a class loader anywhere.
            calledOut = !frame.getMethodName().equals("loadClass") && (calledOut || isCallOut(name));
        }
        return false;
    }

    /** A wait, a call of the system, or a user's handler. */
    private static boolean isCallOut(String className) {
        if (className.equals(LockSupport.class.getName())) {
            return true;
        }
        for (String helper : HELPERS) {
            if (className.startsWith(helper)) {
                return false;
            }
        }
        return true;
    }
}
