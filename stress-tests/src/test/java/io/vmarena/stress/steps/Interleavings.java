package io.vmarena.stress.steps;

import static org.assertj.core.api.Assertions.assertThat;

/** Runs a scenario under many schedules, and names the one under which it fails. */
public final class Interleavings {
    private static final int EXTRA_PREEMPTIONS = Integer.getInteger("vmarena.extraPreemptions", 0);
    private static final int RANDOM_SCHEDULES = Integer.getInteger("vmarena.schedules", 500);

    /** Fewer mean that the code under test has no steps in it. */
    private static final int FEWEST_SCHEDULES = 50;

    private Interleavings() {}

    /** Sets up, hands its threads to {@link Execution#run}, and checks the result. */
    public interface Scenario {
        void play(Execution execution) throws Exception;
    }

    /** Tries every schedule with at most so many preemptions, and then seeded ones with any number. */
    public static void explore(int preemptions, Scenario scenario) {
        BoundedSearch search = new BoundedSearch(preemptions + EXTRA_PREEMPTIONS);
        int schedules = 0;
        do {
            play(scenario, search, "schedule " + schedules++ + " of the search");
        } while (search.advance());
        assertThat(schedules).as("schedules").isGreaterThanOrEqualTo(FEWEST_SCHEDULES);
        sample(scenario);
        System.out.printf(
                "%,d schedules with up to %d preemption(s), and %,d at random%n",
                schedules, preemptions + EXTRA_PREEMPTIONS, RANDOM_SCHEDULES);
    }

    /** Tries only the seeded schedules, for a scenario that has too many to search. */
    public static void sample(Scenario scenario) {
        for (int seed = 0; seed < RANDOM_SCHEDULES; seed++) {
            play(scenario, Schedule.random(seed), "the schedule of seed " + seed);
        }
    }

    private static void play(Scenario scenario, Schedule schedule, String name) {
        Execution execution = new Execution(schedule);
        try {
            // After a failure a lock may stay held, and the scenario's close would wait for it for ever.
            Step.runWithoutWaiting(() -> scenario.play(execution));
        } catch (AssertionError failure) {
            throw new AssertionError(failure.getMessage() + "\nunder " + name + ":\n" + execution.describe(), failure);
        }
    }
}
