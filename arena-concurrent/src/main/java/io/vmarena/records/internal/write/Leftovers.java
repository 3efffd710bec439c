package io.vmarena.records.internal.write;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Notes of what writers held when they met an error and could make no call to give it up. A pending frame holds back all
 * later appends, so whoever comes next settles them. Until then, to other processes such a writer looks stopped.
 */
public final class Leftovers {
    /**
     * A note is {@code {supply, what, older note}}, since a constructor would be a call. What is {@code {frame, length}},
     * or {@code {tag}} for a new chunk. Writers add one with plain stores under this object's monitor, and the store pairs
     * with the load in {@link #settle}.
     */
    public volatile @Nullable Object @Nullable [] newest;

    public void settle() {
        if (newest != null) {
            settleAll();
        }
    }

    private synchronized void settleAll() {
        for (@Nullable Object[] note = newest; note != null; note = newest) {
            ChunkSupply supply = (ChunkSupply) Objects.requireNonNull(note[0]);
            long[] what = (long[]) Objects.requireNonNull(note[1]);
            try {
                if (what.length == 1) {
                    supply.giveUpChunk(what[0]);
                } else {
                    supply.giveUpFrame(what[0], what[1]);
                }
            } catch (IllegalStateException closed) {
                // Its readers have gone, or can prove that its writer has.
            }
            newest = (Object[]) note[2];
            supply.afterLeftover();
        }
    }
}
