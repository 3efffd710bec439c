package io.vmarena.stress.steps;

import java.util.ArrayList;
import java.util.List;

/** Knows whether a thread is inside a monitor of the rewritten classes. */
public final class Monitors {
    private static final ThreadLocal<List<Object>> NOTED = ThreadLocal.withInitial(ArrayList::new);

    private Monitors() {}

    /** Called by the rewritten classes as they enter one. */
    public static void note(Object monitor) {
        held().add(monitor);
    }

    static boolean isAnyHeld() {
        return !held().isEmpty();
    }

    private static List<Object> held() {
        List<Object> monitors = NOTED.get();
        monitors.removeIf(monitor -> !Thread.holdsLock(monitor));
        return monitors;
    }
}
