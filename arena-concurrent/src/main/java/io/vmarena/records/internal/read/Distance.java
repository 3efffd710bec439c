package io.vmarena.records.internal.read;

import io.vmarena.concurrent.internal.Backoff;

/**
 * Keeps the reader off the heels of a hot stream, where each of its looks would take from the writer the cache lines
 * that it is filling. A stream is hot if it grew even while the reader was catching up. The reader then looks at most
 * once in a few microseconds, for as long as that brings it good batches. Any other stream is looked at with no delay.
 */
public final class Distance {
    /**
     * A reader writes to the cache lines that it has read, which then move to their next writer without first being
     * invalidated. Between distant cores that triples the rate. One that is further behind than this has no time for it.
     */
    public static final int CHUNKS_BEHIND_IF_BUSY = 8;

    /** Some hundreds of small records. Longer gaps bring a few percent more. */
    private static final long GAP_NANOS = 16_000;

    /** Less than this in a gap is a stream that the reader does not slow down. */
    private static final long GOOD_BATCH = 4 << 10;

    private static final int MOST_SKIPS = 1024;

    private boolean hot;
    private long lastLook;

    // A pause that brought little doubles the number of chances that are let go, so it is soon no share of the time.
    private int skips;
    private int skipsLeft;

    /** Comes before a look at the stream's count. Tells whether the stream was hot. */
    public boolean pauseIfHot() {
        if (hot) {
            Backoff.spinUntil(lastLook + GAP_NANOS);
        }
        return hot;
    }

    public void afterLook(boolean paused, long newBytes) {
        if (paused && newBytes < GOOD_BATCH) {
            hot = false;
            skips = Math.min(2 * skips + 1, MOST_SKIPS);
            skipsLeft = skips;
        } else if (hot) {
            skips /= 2;
            lastLook = System.nanoTime();
        }
    }

    /** Tells whether to look again now that the reader has caught up, to learn if the stream is hot. */
    public boolean isWorthChecking() {
        return !hot && (skipsLeft == 0 || --skipsLeft == 0);
    }

    public void setHot(boolean hasGrown) {
        if (hasGrown) {
            hot = true;
            lastLook = System.nanoTime();
        }
    }
}
