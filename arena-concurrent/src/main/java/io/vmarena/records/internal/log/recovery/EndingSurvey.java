package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.ChunkHeader;
import io.vmarena.records.internal.log.ChunkWalk;
import io.vmarena.records.internal.log.Lineage;
import io.vmarena.records.internal.log.LogCursor;
import io.vmarena.records.internal.log.LogSupply;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * Finds where each stream of a segment ends, and for a seal puts an end frame there. It changes no published record, and
 * any number of processes may do it at once.
 */
public final class EndingSurvey {
    private final LogSupply log;
    private final boolean sealing;
    private final long top;
    private final MemorySegment memory;
    private final Checksum checksum;

    public EndingSurvey(LogSupply log, boolean sealing) {
        this.log = log;
        checksum = new Checksum(log.allAddresses);
        this.sealing = sealing;
        top = log.top();
        memory = log.view(top);
    }

    /** {@code settledBelow} is a result of {@link #firstUnsettled}, or 0. */
    public LogEnding run(long settledBelow) {
        // Only a stream's newest chunk takes records: its writer leaves the one before as it claims that.
        Map<Integer, Long> newest = new TreeMap<>();
        List<Long> tails = new ArrayList<>();
        long frontier = 0;
        for (ChunkWalk walk = new ChunkWalk(log, log.start(), top); walk.next(); ) {
            if (walk.isLost) {
                frontier = walk.end;
            } else if (walk.stream != Chunk.DETACHED_STREAM) {
                Long older = newest.put(walk.stream, walk.chunk);
                if (older != null) {
                    frontier = Math.max(frontier, finish(older, walk.stream, settledBelow));
                    if (isEmpty(walk.chunk)) {
                        tails.add(tail(older, walk.stream)); // a reader that has read all may still stand there
                    }
                }
            }
        }
        for (Map.Entry<Integer, Long> entry : newest.entrySet()) {
            tails.add(tail(entry.getValue(), entry.getKey()));
            frontier = Math.max(frontier, finish(entry.getValue(), entry.getKey(), settledBelow));
        }
        long lineage = Lineage.below(log, frontier);
        // The tails of older chunks are the first to be left out.
        return new LogEnding(
                frontier, lineage == Lineage.below(log, top) ? lineage : Lineage.UNKNOWN, tails.reversed());
    }

    /** Returns the first chunk from this one on in which an append may be or come, so that a seal need not search all. */
    public long firstUnsettled(long from) {
        ChunkWalk walk = new ChunkWalk(log, Math.max(from, log.start()), top);
        while (walk.nextIfIntact()) {
            if (walk.stream == Chunk.ORDERED_STREAM && mayHavePending(walk.chunk + Chunk.HEADER_SIZE, walk.end)) {
                return walk.chunk;
            }
        }
        return walk.end;
    }

    /** Looks from a chunk on for a pending frame of a live writer that lies before a cursor. */
    public boolean hasLivePending(long from, LogCursor end) {
        Map<Long, Long> stops = end.slotsByChunk();
        for (ChunkWalk walk = new ChunkWalk(log, from, end.frontier()); walk.nextIfIntact(); ) {
            long limit = walk.stream == Chunk.ORDERED_STREAM ? stops.getOrDefault(walk.chunk, walk.end) : 0;
            for (long slot = walk.chunk + Chunk.HEADER_SIZE; slot < limit; ) {
                long header = Words.getAcquire(memory, slot);
                int kind = Frame.isRecord(header) ? Frame.PADDING : Frame.kind(header);
                if (kind == Frame.PENDING
                        && log.isWriterAlive(Frame.argument(header))
                        && Words.getAcquire(memory, slot) == header) {
                    return true;
                }
                boolean last = header == Frame.EMPTY || header == Frame.END_HEADER || kind == Frame.INVALID;
                slot = last ? limit : slot + Math.max(Frame.ALIGNMENT, Frame.length(header, log.overhead));
            }
        }
        return false;
    }

    /** Tells whether the log still holds all that it did when an ending was taken, in the same history. */
    public boolean reaches(LogEnding ending) {
        if (top < ending.frontier() || Lineage.differ(ending.lineage(), Lineage.below(log, ending.frontier()))) {
            return false;
        }
        NavigableSet<Long> tails = new TreeSet<>(ending.tails());
        for (ChunkWalk walk = new ChunkWalk(log, log.start(), ending.frontier()); walk.next(); ) {
            Long tail = tails.floor(walk.end);
            if (tail != null && tail > walk.chunk && !walk.isLost && tail(walk.chunk, walk.stream) < tail) {
                return false;
            }
        }
        return true;
    }

    private long tail(long chunk, int stream) {
        long end = ChunkHeader.end(memory, chunk);
        FrameWalk frames = new FrameWalk(log, checksum, stream, end);
        long slot = chunk + Chunk.HEADER_SIZE;
        while (slot < end) {
            long header = frames.header(slot);
            if (header == Frame.END_HEADER) {
                break;
            }
            long next = frames.after(slot, header);
            if (next != FrameWalk.NONE) {
                slot = next;
            } else if (mayEndAt(chunk, slot)
                    ? tryReplace(slot, header, Frame.END_HEADER)
                    : frames.header(slot) == header) {
                break; // looked at again, as a record may have been published and forced meanwhile
            }
        }
        return slot;
    }

    /** Where no writer can be, an end could only hide a tear or damage from readers. */
    private boolean mayEndAt(long chunk, long slot) {
        return sealing
                && chunk >= log.settled()
                && !ChunkHeader.isSealed(memory, chunk)
                && !ForcedMark.hadFrameAt(log.header(), chunk, slot);
    }

    /** Takes back the appends in progress in a chunk that gets no new frames. Returns its end, or 0 if it is empty. */
    private long finish(long chunk, int stream, long settledBelow) {
        long first = chunk + Chunk.HEADER_SIZE;
        long end = ChunkHeader.end(memory, chunk);
        if (sealing && stream == Chunk.ORDERED_STREAM && chunk >= settledBelow && mayHavePending(first, end)) {
            FrameWalk frames = new FrameWalk(log, checksum, stream, end);
            for (long slot = first; slot != FrameWalk.NONE && slot < end; ) {
                long header = frames.header(slot);
                if (Frame.isRecord(header)
                        || Frame.kind(header) != Frame.PENDING
                        || tryReplace(slot, header, Frame.unused(Frame.controlLength(header)))) {
                    slot = frames.after(slot, header);
                }
            }
        }
        return isEmpty(chunk) ? 0 : end;
    }

    private boolean isEmpty(long chunk) {
        long header = Words.getAcquire(memory, chunk + Chunk.HEADER_SIZE);
        return header == Frame.EMPTY || header == Frame.END_HEADER;
    }

    /** Trusts the lengths, which is many times faster than checking each record. */
    private boolean mayHavePending(long first, long end) {
        long slot = first;
        while (slot < end) {
            long header = Words.getAcquire(memory, slot);
            if (!Frame.isRecord(header)) {
                return header != Frame.END_HEADER;
            }
            slot += Frame.recordLength(Frame.payloadSize(header), log.overhead);
        }
        return slot > end;
    }

    private boolean tryReplace(long slot, long header, long replacement) {
        return Words.compareAndSet(memory, slot, header, replacement);
    }
}
