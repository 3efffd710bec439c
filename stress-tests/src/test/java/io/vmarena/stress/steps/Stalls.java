package io.vmarena.stress.steps;

import static org.assertj.core.api.Assertions.assertThat;

/** Stalls a thread at each of its steps in turn. */
public final class Stalls {
    /** Fewer mean that the code under test has no steps in it. */
    private static final int FEWEST_STEPS = 10;

    private final int index;
    private Step reached;

    private Stalls(int index) {
        this.index = index;
    }

    /** Sets up, calls {@link #run} once, and checks the result. */
    public interface Scenario {
        void play(Stalls stall) throws Exception;
    }

    public static void atEachStep(Scenario scenario) {
        int steps = 0;
        for (boolean stalled = true; stalled; steps++) {
            Stalls stall = new Stalls(steps);
            try {
                Step.runWithoutWaiting(() -> scenario.play(stall));
            } catch (AssertionError failure) {
                String where = stall.reached == null ? "after its last step" : "in " + stall.reached.where();
                throw new AssertionError(failure.getMessage() + "\nwith a thread stalled " + where, failure);
            }
            stalled = stall.reached != null;
        }
        assertThat(steps).as("steps").isGreaterThanOrEqualTo(FEWEST_STEPS);
        System.out.println("stalled at each of " + steps + " steps");
    }

    /** Runs the others' work, which must not wait, while the victim is stalled; after its last step, if need be. */
    public void run(Runnable victim, Runnable others) {
        boolean stalled = Step.pauseAt(index, victim, step -> {
            reached = step;
            Step.runWithoutWaiting(others::run);
        });
        if (!stalled) {
            Step.runWithoutWaiting(others::run);
        }
    }
}
