package io.vmarena.stress.steps;

import io.vmarena.stress.steps.Access.Range;
import io.vmarena.stress.steps.Access.Variable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds data races on native memory with vector clocks. It goes by the access modes that the code declares, so it sees
 * a missing release or acquire that the processor at hand would forgive.
 */
final class HappensBefore {
    private record Event(int thread, int time, Range range, boolean atomic, String where) {}

    /** For each thread, the latest time of each thread that happens before its next step. */
    private final int[][] clocks;

    private final Map<Variable, int[]> released = new HashMap<>();
    private final List<Event> events = new ArrayList<>();

    HappensBefore(int threads) {
        clocks = new int[threads][threads];
    }

    void record(int thread, Step step) {
        Access access = step.access();
        int[] clock = clocks[thread];
        clock[thread]++;
        if (access.acquires()) {
            join(clock, releasedTo(access.variable()));
        }
        for (Range range : access.ranges()) {
            check(new Event(thread, clock[thread], range, access.isAtomic(), step.where()));
        }
        if (access.releases()) {
            join(releasedTo(access.variable()), clock);
        }
    }

    private void check(Event event) {
        for (Event earlier : events) {
            boolean ordered = earlier.time <= clocks[event.thread][earlier.thread];
            if (!ordered && !(earlier.atomic && event.atomic) && earlier.range.conflictsWith(event.range)) {
                throw new AssertionError("Data race: nothing orders thread " + earlier.thread + " in " + earlier.where
                        + " and thread " + event.thread + " in " + event.where);
            }
        }
        events.add(event);
    }

    private int[] releasedTo(Variable variable) {
        return released.computeIfAbsent(variable, absent -> new int[clocks.length]);
    }

    private static void join(int[] into, int[] from) {
        Arrays.setAll(into, thread -> Math.max(into[thread], from[thread]));
    }
}
