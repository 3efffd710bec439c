package io.vmarena.records.internal.journal;

import io.vmarena.ArenaOptions;
import io.vmarena.records.internal.write.ChunkSupply;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * What tests may change about a journal.
 *
 * @param largestChunk is lowered to change chunks often
 * @param smallestStep is lowered to grow segments often
 * @param beforeGrowth may fail or hold the growth of a segment
 * @param after may pause or kill the process between two steps
 * @param clock gives the milliseconds by which segments age
 */
public record Hooks(
        long largestChunk, long smallestStep, Runnable beforeGrowth, Consumer<Step> after, LongSupplier clock) {
    /** Each leaves the folder in a state of its own, from which any process can go on. */
    public enum Step {
        SEAL_BEGUN,
        SEALED,
        DRAFT_CREATED,
        DRAFT_WRITTEN,
        LINKED,
        ANNOUNCED,
        DELETION_PLANNED,
        OLDEST_RAISED,
        DELETED,
        COMMIT_FORCED,
        COMMIT_WRITTEN,
        READER_HALF_REMOVED
    }

    public static Hooks none() {
        return new Hooks(
                ChunkSupply.LARGEST_FULL_SIZE,
                ArenaOptions.defaults().commitStep(),
                () -> {},
                step -> {},
                System::currentTimeMillis);
    }

    public void passed(Step step) {
        after.accept(step);
    }
}
