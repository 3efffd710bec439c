package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.ChunkHeader;
import io.vmarena.records.internal.log.ChunkWalk;
import io.vmarena.records.internal.log.LogSupply;
import io.vmarena.records.internal.log.recovery.ForcedMark.Rest;
import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds, before a sync, which chunks are unfinished. One whose producer has gone is finished for it, so that it needs no
 * room in the mark and its last records still cannot vanish unnoticed. For one thread at a time.
 */
final class ForceSurvey {
    private final LogSupply log;
    private final Checksum checksum;

    /** Only what lies below can have been torn by a power loss, and needs checking. */
    private final long tornBelow;

    /** The chunks that were given an end, and have no seal yet. */
    private final ArrayDeque<Long> ended = new ArrayDeque<>();

    ForceSurvey(LogSupply log, long tornBelow) {
        this.log = log;
        checksum = new Checksum(log.allAddresses);
        this.tornBelow = tornBelow;
    }

    /**
     * Returns a mark that also has the chunks which begin below {@code limit}, and is true after the next sync.
     *
     * @param bound the end of some chunk, at or above the limit
     * @param askWhoLives whether to spend a system call on each unfinished chunk even if the mark has room for it
     */
    ForcedMark extend(ForcedMark last, long limit, long bound, boolean askWhoLives) {
        MemorySegment memory = log.view(bound);
        List<Rest> rests = new ArrayList<>();
        for (Rest rest : last.rests()) {
            keepUnfinished(rests, memory, rest);
        }
        Map<Integer, Long> newest = new HashMap<>();
        ChunkWalk walk = new ChunkWalk(log, last.to(), bound);
        while (walk.end < limit && walk.next()) {
            if (walk.isLost) {
                rests.add(new Rest(walk.chunk, walk.chunk, walk.end));
            } else if (!Chunk.isOpeningMark(walk.stream, walk.end - walk.chunk)) {
                newest.put(walk.stream, walk.chunk);
                keepUnfinished(rests, memory, new Rest(walk.chunk, walk.chunk + Chunk.HEADER_SIZE, walk.end));
            }
        }
        boolean ask = askWhoLives || rests.size() > ForcedMark.MOST_RESTS / 2;
        rests.removeIf(rest -> isAbandoned(memory, rest, newest, ask) && tryEnd(memory, rest));
        return new ForcedMark(last.from(), walk.end, rests);
    }

    /** Call this only after a sync: a seal that reached the disk without its end would look like damage. */
    void sealEndedChunks() {
        for (Long chunk = ended.poll(); chunk != null; chunk = ended.poll()) {
            MemorySegment memory = log.view(chunk + Chunk.HEADER_SIZE);
            if (!ChunkHeader.isClaimDamaged(memory, chunk)) {
                Chunk.seal(memory, chunk);
            }
        }
    }

    private void keepUnfinished(List<Rest> rests, MemorySegment memory, Rest rest) {
        long chunk = rest.chunk();
        boolean old = chunk < tornBelow;
        if (rest.position() == chunk) {
            rests.add(rest); // its claim was lost
        } else if (old || !Chunk.isSealed(memory, chunk)) {
            int stream = ChunkWalk.streamAt(memory, chunk);
            long slot = skipPublished(new FrameWalk(log, old ? checksum : null, stream, rest.end()), rest, stream);
            if (slot < rest.end()) {
                rests.add(new Rest(chunk, slot, rest.end()));
            }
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
                    || (kind == Frame.LINK && rest.chunk() < tornBelow && !isIntact(frames.linkTarget(slot)))) {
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

    /** Returns true only on proof. A later chunk in the stream is one, whoever holds the stream's lock by now. */
    private boolean isAbandoned(MemorySegment memory, Rest rest, Map<Integer, Long> newest, boolean askWhoLives) {
        long chunk = rest.chunk();
        int stream = ChunkWalk.streamAt(memory, chunk);
        if (rest.position() == chunk || stream < 0 || stream == Chunk.ORDERED_STREAM) {
            return false;
        }
        boolean producer = stream != Chunk.DETACHED_STREAM;
        if (producer && newest.getOrDefault(stream, chunk) > chunk) {
            return true;
        }
        return askWhoLives && (chunk < log.settled() || (producer && !log.isStreamAlive(stream)));
    }

    /** Ends an abandoned chunk, unless that would hide something that a reader would report. */
    private boolean tryEnd(MemorySegment memory, Rest rest) {
        long chunk = rest.chunk();
        long slot = rest.position();
        int stream = ChunkWalk.streamAt(memory, chunk);
        FrameWalk frames = new FrameWalk(log, checksum, stream, rest.end());
        if (frames.header(slot) != Frame.EMPTY || !frames.mayHaveDiedAt(chunk, slot)) {
            return false;
        }
        if (stream == Chunk.DETACHED_STREAM) {
            return true; // only a link leads here, and that is judged by itself
        }
        if (ForcedMark.hadFrameAt(log.header(), chunk, slot)
                || !Words.compareAndSet(memory, slot, Frame.EMPTY, Frame.END_HEADER)) {
            return false;
        }
        ended.add(chunk);
        return true;
    }
}
