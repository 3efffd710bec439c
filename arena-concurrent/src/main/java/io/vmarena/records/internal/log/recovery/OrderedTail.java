package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.ChunkHeader;
import io.vmarena.records.internal.log.LogSupply;
import java.lang.foreign.MemorySegment;

/** Puts an end to ordered chunks that appends must not go on in. It changes no intact record. */
public final class OrderedTail {
    private OrderedTail() {}

    /** Ends a chunk behind its last frame, which is where live readers and saved cursors wait. */
    public static void close(LogSupply log, long from, long end) {
        FrameWalk frames = new FrameWalk(log, log.newChecksum(), Chunk.ORDERED_STREAM, end);
        long tail = frames.tail(from);
        while (tail < end && !Words.compareAndSet(log.view(end), tail, Frame.EMPTY, Frame.END_HEADER)) {
            tail = frames.tail(tail);
        }
    }

    /**
     * Deals with what a power loss left in the newest ordered chunk of a file that no other writer has open: marks the
     * rest as lost from a gap that was never forced, and blanks links to chunks above the top, whose place new ones
     * will take.
     *
     * @return whether anything had to change
     */
    public static boolean discardUnfinished(LogSupply log) {
        long top = log.top();
        long chunk = log.newestOrdered(top);
        if (chunk == Chunk.NONE) {
            return false;
        }
        MemorySegment memory = log.view(top);
        long end = ChunkHeader.end(memory, chunk);
        FrameWalk frames = new FrameWalk(log, log.newChecksum(), Chunk.ORDERED_STREAM, end);
        boolean changed = false;
        long slot = chunk + Chunk.HEADER_SIZE;
        while (slot != FrameWalk.NONE && slot < end) {
            long header = frames.header(slot);
            if (header == Frame.EMPTY) {
                if (!frames.isGap(slot)) {
                    // If forced frames have become zeros, an end in their place would hide the loss from readers.
                    long filled = ForcedMark.filledTo(log.header(), chunk);
                    if (filled > slot && filled < end) {
                        Words.setRelease(memory, filled, Frame.END_HEADER);
                        changed = true;
                    }
                    break;
                }
                if (!log.wasForced(slot) && frames.endWithOneBitMended(slot, header) == FrameWalk.NONE) {
                    Words.setRelease(memory, slot, Frame.LOST_HEADER);
                    changed = true;
                }
            }
            long target = Frame.LINK_LENGTH <= end - slot ? frames.linkTarget(slot) : 0;
            if (target >= top && header == Frame.link(target)) {
                Words.setRelease(memory, slot, Frame.unused(Frame.LINK_LENGTH));
                changed = true;
            }
            long next = frames.afterIntact(slot, header);
            slot = next != FrameWalk.NONE ? next : frames.afterDamaged(slot);
        }
        return changed;
    }
}
