package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import org.jspecify.annotations.Nullable;

/**
 * Notes of pending frames whose appends met an error and could make no call to give them up. Such a frame holds back
 * all later appends, so whoever comes next turns it into padding. The notes belong to no log, so that this also works
 * through another open of the same file.
 *
 * <p>A failed append adds its note with plain stores under the monitor of {@link #ALL}.
 */
final class AbandonedFrames {
    static final AbandonedFrames ALL = new AbandonedFrames();

    /**
     * A note is an array of the log, the frame's offset and length, and the next note, since a constructor would be a
     * call. The store pairs with the load in {@link #settle}, which needs no lock while there is none.
     */
    volatile @Nullable Object @Nullable [] newest;

    private AbandonedFrames() {}

    static void settle() {
        if (ALL.newest != null) {
            ALL.settleAll();
        }
    }

    private synchronized void settleAll() {
        for (@Nullable Object[] note = newest; note != null; note = newest) {
            if (note[0] instanceof LogSupply log && note[1] instanceof long[] frame) {
                giveUp(log, frame[0], frame[1]);
            }
            newest = (Object[]) note[2];
        }
    }

    /** Turns a pending frame into padding. It may be repeated, and allocates nothing, so a full heap needs no note. */
    static void giveUp(LogSupply log, long frame, long length) {
        long pending = Frame.control(Frame.PENDING, length, log.writer());
        try {
            Words.compareAndSet(log.view(frame + length), frame, pending, Frame.unused(length));
        } catch (IllegalStateException closed) {
            // Its readers have gone, or can prove that its writer has.
        }
    }
}
