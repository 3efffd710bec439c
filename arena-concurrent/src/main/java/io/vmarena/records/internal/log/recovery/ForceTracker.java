package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.log.LogSupply;
import io.vmarena.records.internal.log.recovery.ForcedMark.Rest;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a file's {@link ForcedMark}, by walking what was written since the last force, and bit by bit what lies below
 * the mark. What an earlier power loss tore stays outside the mark for good. For one thread at a time.
 */
public final class ForceTracker {
    /** The most of the past that one force checks, so that it does not read all of a large file. */
    private static final long LARGEST_PAST_AT_ONCE = 64 << 20;

    /** A larger past is checked in steps that cost about as much as a sync. */
    private static final long STEP = 1 << 20;

    private final LogSupply log;
    private final ForceSurvey survey;

    private @Nullable ForcedMark stored;
    private int nextSlot;

    /** What has been checked from the start of the file on, while that does not reach the mark yet. */
    private ForcedMark past;

    /** Only what lies below can have been torn by a power loss. */
    private final long tornBelow;

    public ForceTracker(LogSupply log, long tornBelow) {
        this.log = log;
        this.tornBelow = tornBelow;
        survey = new ForceSurvey(log, tornBelow);
        past = ForcedMark.empty(log.start());
    }

    /** Returns the mark that a sync makes true if it begins after this call. */
    public ForcedMark published() {
        ForcedMark last = withPast(stored != null ? stored : newestInFile());
        long top = log.top();
        return survey.extend(last, top, top, stored == null);
    }

    /** Call this only after the sync, since the header may reach the disk at any moment. */
    public void store(ForcedMark mark) {
        survey.sealEndedChunks();
        if (!mark.equals(stored)) {
            mark.write(log.header(), nextSlot);
            nextSlot = (nextSlot + 1) % ForcedMark.SLOTS;
            stored = mark;
        }
    }

    /** A mark begins late if it was once too crowded for its slot, or if the file had none. */
    private ForcedMark withPast(ForcedMark mark) {
        long from = mark.from();
        if (from <= log.start()) {
            return mark;
        }
        if (past.to() < from) {
            past = survey.extend(
                    past, from <= LARGEST_PAST_AT_ONCE ? from : Math.min(from, past.to() + STEP), from, true);
        }
        if (past.to() != from) {
            return mark;
        }
        List<Rest> rests = new ArrayList<>(past.rests());
        rests.addAll(mark.rests());
        return new ForcedMark(past.from(), mark.to(), rests);
    }

    private ForcedMark newestInFile() {
        ForcedMark newest = null;
        for (int slot = 0; slot < ForcedMark.SLOTS; slot++) {
            ForcedMark mark = ForcedMark.read(log.header(), slot);
            if (mark != null && mark.to() <= log.top() && (newest == null || mark.isAheadOf(newest))) {
                newest = mark;
                nextSlot = (slot + 1) % ForcedMark.SLOTS;
            }
        }
        return newest != null ? newest : ForcedMark.empty(tornBelow);
    }
}
