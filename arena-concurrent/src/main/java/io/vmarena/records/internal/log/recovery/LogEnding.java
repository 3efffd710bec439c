package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.log.LogCursor;
import java.util.List;

/**
 * Where a log's records end: enough to tell, when the file is gone, that a cursor had read them all.
 *
 * @param frontier the end of the last chunk that holds anything, or 0
 * @param tails the first empty slots of unfinished chunks; leaving some out only makes {@link #isReachedBy} say no
 */
public record LogEnding(long frontier, List<Long> tails) {
    public static final LogEnding EMPTY = new LogEnding(0, List.of());

    /** No cursor reaches it. */
    public static final LogEnding UNKNOWN = new LogEnding(Long.MAX_VALUE, List.of());

    public boolean isEmpty() {
        return frontier == 0;
    }

    public boolean isReachedBy(byte[] saved) {
        LogCursor cursor = LogCursor.parse(saved);
        return cursor.frontier() >= frontier
                && cursor.places().stream().allMatch(place -> tails.contains(place.chunk() + place.offset()));
    }
}
