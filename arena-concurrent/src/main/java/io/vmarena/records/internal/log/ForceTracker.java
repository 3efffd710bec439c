package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.log.ForcedMark.Rest;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a file's {@link ForcedMark}, by walking what was written since the last force. What an earlier power loss tore
 * stays outside the mark for good. For one thread at a time.
 */
final class ForceTracker {
    /** The most that a writer checks of a file that has no mark, so that its first force does not read it all. */
    private static final long LARGEST_UNMARKED_PAST = 64 << 20;

    private final LogSupply log;
    private final Checksum checksum = new Checksum();

    /** The top when this writer opened the file. Only what lies below can have been torn, and needs checking. */
    private final long openedAt;

    private @Nullable ForcedMark stored;
    private int nextSlot;

    ForceTracker(LogSupply log, long openedAt) {
        this.log = log;
        this.openedAt = openedAt;
    }

    /** Returns the mark that a sync makes true if it begins after this call. */
    ForcedMark published() {
        ForcedMark last = stored != null ? stored : newestInFile();
        long top = log.top();
        MemorySegment memory = log.view(top);
        List<Rest> rests = new ArrayList<>();
        // Asking who lives costs a call for each chunk, so it waits until the mark is crowded.
        boolean askWhoLives = stored == null || last.rests().size() > ForcedMark.MOST_RESTS / 2;
        for (Rest rest : last.rests()) {
            keepUnfinished(rests, memory, rest, askWhoLives);
        }
        for (long chunk = last.to(); chunk < top; ) {
            long size = ChunkWalk.sizeAt(memory, chunk, top);
            long end = size > 0 ? chunk + size : ChunkWalk.afterDamaged(log, chunk, top);
            if (size == 0) {
                rests.add(new Rest(chunk, chunk, end));
            } else if (!Chunk.isOpeningMark(ChunkWalk.streamAt(memory, chunk), size)) {
                keepUnfinished(rests, memory, new Rest(chunk, chunk + Chunk.HEADER_SIZE, end), chunk < openedAt);
            }
            chunk = end;
        }
        return new ForcedMark(last.from(), top, rests);
    }

    /** Call this only after the sync, since the header may reach the disk at any moment. */
    void store(ForcedMark mark) {
        if (!mark.equals(stored)) {
            mark.write(log.header(), nextSlot);
            nextSlot = (nextSlot + 1) % ForcedMark.SLOTS;
            stored = mark;
        }
    }

    private ForcedMark newestInFile() {
        long start = openedAt > LARGEST_UNMARKED_PAST ? openedAt : log.start();
        ForcedMark newest = null;
        for (int slot = 0; slot < ForcedMark.SLOTS; slot++) {
            ForcedMark mark = ForcedMark.read(log.header(), slot);
            if (mark != null && mark.to() <= log.top() && (newest == null || mark.to() > newest.to())) {
                newest = mark;
                nextSlot = (slot + 1) % ForcedMark.SLOTS;
            }
        }
        return newest != null ? newest : new ForcedMark(start, start, List.of());
    }

    private void keepUnfinished(List<Rest> rests, MemorySegment memory, Rest rest, boolean askWhoLives) {
        long chunk = rest.chunk();
        boolean old = chunk < openedAt;
        if (rest.position() == chunk) {
            rests.add(rest); // its claim was lost
            return;
        }
        if (!old && Chunk.isSealed(memory, chunk)) {
            return;
        }
        int stream = ChunkWalk.streamAt(memory, chunk);
        FrameWalk frames = new FrameWalk(log, old ? checksum : null, stream, rest.end());
        long slot = skipPublished(frames, rest, stream);
        if (slot < rest.end() && !(askWhoLives && wasLeftWhole(frames, chunk, slot, stream))) {
            rests.add(new Rest(chunk, slot, rest.end()));
        }
    }

    private long skipPublished(FrameWalk frames, Rest rest, int stream) {
        long slot = rest.position();
        while (slot < rest.end()) {
            long header = frames.header(slot);
            long next = frames.afterIntact(slot, header);
            int kind = Frame.isRecord(header) ? Frame.INVALID : Frame.kind(header);
            if (next == FrameWalk.NONE
                    || (kind == Frame.PENDING && log.isWriterAlive(Frame.argument(header)))
                    || (kind == Frame.LINK && rest.chunk() < openedAt && !isIntact(frames.linkTarget(slot)))) {
                break;
            }
            slot = stream == Chunk.DETACHED_STREAM ? rest.end() : next;
        }
        return slot;
    }

    private boolean isIntact(long detached) {
        long end = log.endOfChunk(detached, Chunk.DETACHED_STREAM, log.top());
        if (end == Chunk.NONE) {
            return false;
        }
        FrameWalk frames = new FrameWalk(log, checksum, Chunk.DETACHED_STREAM, end);
        long frame = detached + Chunk.HEADER_SIZE;
        return frames.afterIntact(frame, frames.header(frame)) != FrameWalk.NONE;
    }

    /** Tells whether the chunk's writer has gone, and left nothing that a reader would report. */
    private boolean wasLeftWhole(FrameWalk frames, long chunk, long slot, int stream) {
        if (stream == Chunk.ORDERED_STREAM) {
            return false;
        }
        boolean gone = chunk < log.settled() || (stream != Chunk.DETACHED_STREAM && !log.isStreamAlive(stream));
        return gone && frames.header(slot) == Frame.EMPTY && frames.mayHaveDiedAt(chunk, slot);
    }
}
