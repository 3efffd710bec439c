package io.vmarena.stress.steps;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.junit.jupiter.api.function.Executable;

/**
 * A point just before an access to shared state, in classes from the {@link SteppingLoader}.
 *
 * @param where the method, its line, and what it is about to call or access
 */
public record Step(Kind kind, String where, Access access) {
    private static final ScopedValue<Predicate<Step>> LISTENER = ScopedValue.newInstance();

    /** What a thread's next load of a field gives in place of the value in memory. */
    static final ThreadLocal<Long> FORWARDED = new ThreadLocal<>();

    public enum Kind {
        READ,
        WRITE,
        /** One round of a wait for another thread. */
        WAIT
    }

    /** Runs work, and calls the listener on the same thread before each of its steps. */
    public static void listen(Consumer<Step> listener, Runnable work) {
        intercept(
                step -> {
                    listener.accept(step);
                    return false;
                },
                work);
    }

    /** Like {@link #listen}, for a listener that returns true where it has done a call without a result itself. */
    static void intercept(Predicate<Step> listener, Runnable work) {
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

    /** Called by the rewritten classes. Returns true if they are to leave the access out. */
    public static boolean reach(Kind kind, String where, String operation, Object[] operands) {
        if (!LISTENER.isBound()) {
            return false;
        }
        Access access = new Access(operation, Arrays.asList(operands));
        return !access.isPrivate() && LISTENER.get().test(new Step(kind, where, access));
    }

    /** Called by the rewritten classes with each volatile long that they have loaded. */
    public static long loaded(long value) {
        Long own = FORWARDED.get();
        if (own == null) {
            return value;
        }
        FORWARDED.remove();
        return own;
    }
}
