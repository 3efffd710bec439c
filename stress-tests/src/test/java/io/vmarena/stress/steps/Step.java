package io.vmarena.stress.steps;

import java.util.Arrays;
import java.util.function.Consumer;
import org.junit.jupiter.api.function.Executable;

/**
 * A point just before an access to shared state, in classes from the {@link SteppingLoader}.
 *
 * @param where the method, its line, and what it is about to call or access
 */
public record Step(Kind kind, String where, Access access) {
    private static final ScopedValue<Consumer<Step>> LISTENER = ScopedValue.newInstance();

    public enum Kind {
        READ,
        WRITE,
        /** One round of a wait for another thread. */
        WAIT
    }

    /** Runs work, and calls the listener on the same thread before each of its steps. */
    public static void listen(Consumer<Step> listener, Runnable work) {
        ScopedValue.where(LISTENER, listener).run(work);
    }

    /**
     * Runs work, and interrupts it with a pause before the step of this index.
     *
     * @return false if the work had too few steps
     */
    public static boolean pauseAt(int index, Runnable work, Consumer<Step> pause) {
        int[] steps = {0};
        listen(
                step -> {
                    if (steps[0]++ == index) {
                        listen(ignored -> {}, () -> pause.accept(step));
                    }
                },
                work);
        return steps[0] > index;
    }

    /** Runs work while all other threads stand still, and fails if it waits for one or never ends. */
    static void runWithoutWaiting(Executable work) {
        int[] steps = {0};
        Consumer<Step> impatient = step -> {
            if (step.kind == Kind.WAIT || ++steps[0] == Execution.MOST_STEPS) {
                throw new AssertionError("Held up in " + step.where);
            }
        };
        listen(impatient, () -> runUnchecked(work));
    }

    private static void runUnchecked(Executable work) {
        try {
            work.execute();
        } catch (AssertionError failure) {
            throw failure;
        } catch (Throwable unexpected) {
            throw new AssertionError(unexpected);
        }
    }

    /** Called by the rewritten classes. */
    public static void reach(Kind kind, String where, String operation, Object[] operands) {
        if (LISTENER.isBound()) {
            Access access = new Access(operation, Arrays.asList(operands));
            if (!access.isPrivate()) {
                LISTENER.get().accept(new Step(kind, where, access));
            }
        }
    }
}
