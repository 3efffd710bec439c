package io.vmarena.stress.steps;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.function.Executable;

/**
 * Runs out of stack at each call of the library in turn, and out of heap at each allocation. From that point on every
 * call, or every allocation, fails until the operation has unwound, which is harsher than a real JVM.
 */
public final class Faults {
    /** Fewer mean that the code under test has no faults in it. */
    private static final int FEWEST_POINTS = 10;

    private static final ScopedValue<Faults> ARMED = ScopedValue.newInstance();

    private final Error error;
    private int pointsLeft;
    private String reached;
    private boolean suspended;

    private Faults(Error error, int index) {
        this.error = error;
        pointsLeft = index;
    }

    /** Sets up, passes its operations to {@link #returns}, and checks the result. */
    public interface Scenario {
        void play(Faults faults) throws Exception;
    }

    public static void atEachPoint(Scenario scenario) {
        for (Error error : List.of(new StackOverflowError(), new OutOfMemoryError())) {
            int points = 0;
            for (boolean failed = true; failed; points++) {
                Faults faults = new Faults(error, points);
                try {
                    scenario.play(faults);
                } catch (Exception | AssertionError failure) {
                    throw new AssertionError(failure + "\nafter " + error + " in " + faults.reached, failure);
                }
                failed = faults.reached != null;
            }
            if (error instanceof StackOverflowError) { // some scenarios allocate nothing
                assertThat(points).as("points").isGreaterThanOrEqualTo(FEWEST_POINTS);
            }
            System.out.println(error + " at each of " + points + " points");
        }
    }

    /** Runs an operation, which fails if the point is in it, and tells whether it returned normally. */
    public boolean returns(Executable operation) {
        try {
            if (reached != null || suspended) {
                operation.execute();
            } else {
                ScopedValue.where(ARMED, this).call(() -> {
                    operation.execute();
                    return null;
                });
            }
            return true;
        } catch (Throwable thrown) {
            if (!thrown.equals(error)) {
                throw new AssertionError(thrown);
            }
            return false;
        }
    }

    /** Runs work whose operations do not fail. */
    public void without(Runnable work) {
        suspended = true;
        work.run();
        suspended = false;
    }

    /** Called by the rewritten classes. */
    public static void reach(boolean calls, boolean allocates, String where) {
        if (ARMED.isBound()) {
            Faults faults = ARMED.get();
            if ((faults.error instanceof StackOverflowError ? calls : allocates) && faults.pointsLeft-- <= 0) {
                faults.reached = faults.reached == null ? where : faults.reached;
                throw faults.error;
            }
        }
    }
}
