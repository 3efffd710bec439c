package io.vmarena.stress.steps;

import java.util.ArrayList;
import java.util.List;

/** Goes depth-first through every schedule with at most so many preemptions. */
final class BoundedSearch implements Schedule {
    private record Choice(int taken, int of) {}

    private final List<Choice> path = new ArrayList<>();
    private final int mostPreemptions;
    private int depth;
    private int preemptions;

    BoundedSearch(int mostPreemptions) {
        this.mostPreemptions = mostPreemptions;
    }

    @Override
    public int choose(int threads, boolean firstIsRunning) {
        if (threads == 1 || (firstIsRunning && preemptions == mostPreemptions)) {
            return 0;
        }
        if (depth == path.size()) {
            path.add(new Choice(0, threads));
        }
        Choice choice = path.get(depth++);
        if (choice.of != threads) {
            throw new AssertionError("The scenario does not repeat itself under the same schedule");
        }
        preemptions += firstIsRunning && choice.taken > 0 ? 1 : 0;
        return choice.taken;
    }

    /** Moves to the next schedule, or returns false after the last. */
    boolean advance() {
        depth = 0;
        preemptions = 0;
        while (!path.isEmpty()) {
            Choice last = path.removeLast();
            if (last.taken + 1 < last.of) {
                path.add(new Choice(last.taken + 1, last.of));
                return true;
            }
        }
        return false;
    }
}
