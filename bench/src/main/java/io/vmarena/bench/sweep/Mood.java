package io.vmarena.bench.sweep;

import java.util.Optional;

/** How far apart the host keeps the two cores. It can change within seconds, and rates change severalfold with it. */
public enum Mood {
    /** The cores share a cache. */
    NEAR,
    FAR,
    /** The turn had one thread, so no cache line crossed. */
    ANY;

    /** No cache line takes this long: the two threads did not have a core each. */
    static final double STALLED_NANOS = 1000;

    private static final double FAR_NANOS = 120;

    /** Takes a cache line's time before and after a turn, NaN with one thread. Returns nothing unless they agree. */
    static Optional<Mood> between(double before, double after) {
        if (Double.isNaN(before)) {
            return Optional.of(ANY);
        }
        if (Math.max(before, after) >= STALLED_NANOS || (before < FAR_NANOS) != (after < FAR_NANOS)) {
            return Optional.empty();
        }
        return Optional.of(before < FAR_NANOS ? NEAR : FAR);
    }
}
