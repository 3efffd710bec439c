package io.vmarena.internal;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** Lets a release of several things go on after one of them complains, and reports the complaints at the end. */
public final class Failures {
    private @Nullable RuntimeException first;

    /** Runs a step that ends a scope. If it throws and the scope lives on, it was refused, and nothing may follow. */
    public void unlessRefused(Runnable step, MemorySegment.Scope scope) {
        boolean wasAlive = scope.isAlive();
        try {
            step.run();
        } catch (RuntimeException failure) {
            if (scope.isAlive() || !wasAlive) {
                if (first != null) {
                    failure.addSuppressed(first);
                }
                throw failure;
            }
            add(failure);
        }
    }

    /** Ends a lifetime, and runs its cleanup actions. Throws only if the JDK refuses. */
    public void end(Lifetime lifetime) {
        unlessRefused(lifetime::end, lifetime.scope());
    }

    public void add(RuntimeException failure) {
        if (first == null) {
            first = failure;
        } else if (!first.equals(failure)) {
            first.addSuppressed(failure);
        }
    }

    /** Passes on what a method handle threw, which is never a checked exception here. */
    public static RuntimeException unchecked(Throwable thrown) {
        if (thrown instanceof Error error) {
            throw error;
        }
        return (RuntimeException) thrown;
    }

    public void throwFirst() {
        if (first != null) {
            throw first;
        }
    }
}
