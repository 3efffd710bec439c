package io.vmarena;

import java.util.Arrays;

/**
 * Issues one arena's marks and knows which are outdated, without keeping them. A mark is outdated once the top has been
 * below it, even if the top has risen again: rewinding there could cut a live block in two.
 */
final class Marks {
    /** No valid mark is above this, so a fall that stays at or above it needs no record. */
    private long highest = -1;

    /** Counts the recorded falls. */
    private long era;

    // The falls that no later one has undercut, as the era each ended and the position it reached. Both ascend.
    private long[] eras = {};
    private long[] positions = eras;
    private int falls;

    Mark issue(long position) {
        highest = Math.max(highest, position);
        return new Mark(this, position, era);
    }

    void topFellTo(long position) {
        if (position >= highest) {
            return;
        }
        int kept = falls;
        while (kept > 0 && positions[kept - 1] >= position) {
            kept--;
        }
        if (kept == eras.length) {
            positions = Arrays.copyOf(positions, 2 * kept + 4);
            eras = Arrays.copyOf(eras, positions.length);
        }
        highest = position;
        falls = kept;
        eras[falls] = era++;
        positions[falls++] = position;
    }

    /** Returns the position of a valid mark. */
    long redeem(Mark mark) {
        if (mark.issuer != this) {
            throw new IllegalArgumentException(mark + " belongs to another arena or scope");
        }
        if (mark.era != era && lowestSince(mark.era) < mark.position) {
            throw new IllegalArgumentException(mark + " is outdated: the memory below it was given back or frozen");
        }
        return mark.position;
    }

    private long lowestSince(long pastEra) {
        int found = Arrays.binarySearch(eras, 0, falls, pastEra);
        return positions[found >= 0 ? found : -found - 1];
    }
}
