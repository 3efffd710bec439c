package io.vmarena.os.jvm;

import java.lang.ref.Cleaner;
import org.jspecify.annotations.Nullable;

/**
 * The thread that acts when an object of the JDK has become unreachable. It ends once the class loader
 * has gone and the last action has run, so actions that may wait long are {@link Detached}.
 */
public final class Reaper {
    /** Made on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static @Nullable Reaper instance;

    private final Cleaner cleaner = Cleaner.create();

    private Reaper() {}

    public static synchronized Reaper get() {
        if (instance == null) {
            Headroom.ensureForLinking();
            Detached.get();
            instance = new Reaper();
        }
        return instance;
    }

    /** Runs an action once: when the object is unreachable, or earlier through the result. */
    public Cleaner.Cleanable whenUnreachable(Object watched, Runnable action) {
        return cleaner.register(watched, action);
    }

    /** Keeps an object of the JDK reachable for as long as another is. */
    public void keepWhileReachable(Object kept, Object watched) {
        cleaner.register(watched, Detached.holding(kept));
    }
}
