package io.vmarena.records.internal.journal;

import io.vmarena.os.Headroom;

/** Closing a file needs more stack than opening it. So that is asked for first, or an overflow would leave it open. */
final class FileHeadroom {
    /** Even compiled, these take more than the frames between a caller and the close. */
    private static final int FRAMES = 64;

    private FileHeadroom() {}

    static void ensure() {
        descend(FRAMES);
    }

    private static void descend(int frames) {
        if (frames > 0) {
            descend(frames - 1);
        } else {
            Headroom.ensure();
        }
    }
}
