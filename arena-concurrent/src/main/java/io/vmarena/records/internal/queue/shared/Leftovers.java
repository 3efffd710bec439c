package io.vmarena.records.internal.queue.shared;

import io.vmarena.records.internal.frame.Frame;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Notes of what writers held when they met an error and could make no call to give it up. To other processes such a
 * writer looks stopped, until the next append, poll, recall or new chunk of this opener settles its note.
 */
final class Leftovers {
    private final SharedQueueSupply queue;

    /**
     * A pair of a note and the next pair, since a constructor would be a call. A note is {@code {tag}} for a new chunk,
     * or {@code {frame, length}}. Writers add one with plain stores under this object's monitor, and the store pairs
     * with the load in {@link #settle}.
     */
    volatile @Nullable Object @Nullable [] newest;

    Leftovers(SharedQueueSupply queue) {
        this.queue = queue;
    }

    void settle() {
        if (newest != null) {
            settleAll();
            queue.file.recordsBell.ring();
        }
    }

    private synchronized void settleAll() {
        for (@Nullable Object[] pair = newest; pair != null; pair = newest) {
            long[] note = (long[]) Objects.requireNonNull(pair[0]);
            if (note.length == 1) {
                giveUpChunk(note[0]);
            } else {
                giveUpFrame(note[0], note[1]);
            }
            newest = (Object[]) pair[1];
        }
    }

    /** Turns a pending frame of this opener into padding, with its last call. */
    void giveUpFrame(long frame, long length) {
        queue.file.set(frame, Frame.control(Frame.PADDING, length, 0));
    }

    private void giveUpChunk(long tag) {
        QueueFile file = queue.file;
        queue.announcements.finishLast();
        int unit = 0;
        while (unit < file.layout.units && file.tag(unit) != tag) {
            unit++;
        }
        SharedChunk chunk = new SharedChunk(file);
        if (unit == file.layout.units || !chunk.loadAt(unit) || chunk.tag != tag) {
            queue.units.release(tag, unit);
        } else if (chunk.isOrdered()) {
            long frame = chunk.start + SharedChunk.HEADER_SIZE;
            giveUpFrame(frame, Frame.controlLength(file.get(frame)));
        } else {
            file.endChunk(unit, chunk.ticket);
        }
    }
}
