package io.vmarena.stress.steps;

import java.util.SplittableRandom;

/** Decides which thread takes the next step. */
interface Schedule {
    /**
     * Returns the index of one of the threads that can run.
     *
     * @param firstIsRunning whether index 0 is the thread that took the last step, so that any other preempts it
     */
    int choose(int threads, boolean firstIsRunning);

    /** Returns a schedule that preempts at a rate of its own, from every other step to one in 64. */
    static Schedule random(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        int meanRun = 1 << random.nextInt(7);
        return (threads, firstIsRunning) ->
                firstIsRunning && random.nextInt(meanRun) != 0 ? 0 : random.nextInt(threads);
    }
}
