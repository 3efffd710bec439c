package io.vmarena.stress.races;

import java.util.concurrent.ThreadLocalRandom;

/** Brings an actor close to a short moment in the long work of the other, which it would seldom meet by chance. */
final class Cue {
    /** The other actor may have failed, or lost its core. No outcome depends on the wait. */
    private static final int MOST_SPINS = 1 << 16;

    private volatile boolean given;

    void give() {
        given = true;
    }

    void takeBack() {
        given = false;
    }

    /** Returns at a random time, up to so many spins after the cue. */
    void await(int spread) {
        int delay = ThreadLocalRandom.current().nextInt(spread);
        for (int spins = 0; spins < MOST_SPINS && !given; spins++) {
            Thread.onSpinWait();
        }
        for (int spins = 0; spins < delay; spins++) {
            Thread.onSpinWait();
        }
    }
}
