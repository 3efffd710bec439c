package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.log.Lineage;
import io.vmarena.records.internal.log.LogCursor;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Where a log's records end: enough to tell, when the file is gone, that a cursor had read them all.
 *
 * @param frontier the end of the last chunk that holds anything, or 0
 * @param lineage that of the frontier, or unknown if a later run has added chunks without records
 * @param tails the first empty slots of unfinished chunks; leaving some out only makes {@link #isReachedBy} say no
 */
public record LogEnding(long frontier, long lineage, List<Long> tails) {
    public static final LogEnding EMPTY = new LogEnding(0, Lineage.UNKNOWN, List.of());

    /** No cursor reaches it. */
    public static final LogEnding UNKNOWN = new LogEnding(Long.MAX_VALUE, Lineage.UNKNOWN, List.of());

    public boolean isEmpty() {
        return frontier == 0;
    }

    public LogEnding withTails(List<Long> all) {
        return new LogEnding(frontier, lineage, all);
    }

    public LogEnding withLineage(long other) {
        return new LogEnding(frontier, other, tails);
    }

    public boolean isReachedBy(LogCursor cursor) {
        Set<Long> ends = new HashSet<>(tails);
        return cursor.frontier() >= frontier
                && !Lineage.differ(lineage, cursor.lineage())
                && cursor.places().stream().allMatch(place -> ends.contains(place.chunk() + place.offset()));
    }
}
