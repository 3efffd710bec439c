package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import org.jspecify.annotations.Nullable;

/**
 * Notes of pending frames whose appends met an error and could make no call to give them up. Such a frame holds back
 * all later appends, so whoever comes next turns it into padding. The notes belong to no log, so that this also works
 * through another open of the same file.
 *
 * <p>A failed append adds its note with plain stores under {@link #LOCK}, which guards all here.
 */
final class AbandonedFrames {
    static final Object LOCK = new Object();

    /** With room for a few, since the heap may be full when the first is needed. */
    static @Nullable LogSupply[] logs = new LogSupply[16];

    /** For each of {@link #logs}, the frame's offset and its length. */
    static long[] frames = new long[2 * logs.length];

    /** Its store pairs with the load in {@link #settle}, which needs no lock while it is 0. */
    static volatile int count;

    private AbandonedFrames() {}

    static void settle() {
        if (count > 0) {
            settleAll();
        }
    }

    private static void settleAll() {
        synchronized (LOCK) {
            for (int last = count - 1; last >= 0; last--) {
                LogSupply log = logs[last];
                if (log != null) {
                    giveUp(log, frames[2 * last], frames[2 * last + 1]);
                }
                logs[last] = null;
                count = last;
            }
        }
    }

    /** Turns a pending frame into padding. It may be repeated. */
    static void giveUp(LogSupply log, long frame, long length) {
        long pending = Frame.control(Frame.PENDING, length, log.writer());
        try {
            Words.compareAndSet(log.view(frame + length), frame, pending, Frame.unused(length));
        } catch (IllegalStateException closed) {
            // Its readers have gone, or can prove that its writer has.
        }
    }
}
