package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;

/**
 * One estimate of what a reader has yet to read. It adds up frames while a fixed budget lasts, so a small backlog is
 * exact, and then whole chunks.
 *
 * <p>The reader may be polling on another thread. So each of its fields is loaded once, checked against the log, and
 * never stored; a race costs a chunk or so of accuracy.
 */
final class Backlog {
    /** The frames of one full chunk, if they are as short as can be. */
    private static final int MOST_FRAMES = 8192;

    /** Of the chunks that the reader has not come to. */
    private static final int MOST_CHUNKS = 256;

    private final LogSupply log;
    private final long top;
    private final MemorySegment memory;

    /** From here to the top, everything counts as unread. */
    private final long unexamined;

    private final long frontier;
    private int framesLeft = MOST_FRAMES;
    private long oldestUnread = Long.MAX_VALUE;
    private long bytes;

    // How much the links among the ordered frames stood for, to scale the ordered chunks that are not walked.
    private long orderedBytes;
    private long linkedBytes;

    Backlog(LogSupply log, long readersFrontier) {
        this.log = log;
        top = log.top();
        frontier = Math.min(readersFrontier, top);
        memory = log.view(top > log.start() ? top : 0);
        ChunkWalk walk = new ChunkWalk(log, frontier, top);
        int chunks = 0;
        while (chunks < MOST_CHUNKS && walk.nextIfIntact()) {
            chunks++;
        }
        unexamined = walk.end;
    }

    /** Counts what a stream has left below the frontier. */
    void add(LogStream stream) {
        long last = stream.chunk;
        long position = stream.position;
        if (last < log.start() || last >= frontier) {
            return;
        }
        add(last, Math.max(position, last + Chunk.HEADER_SIZE));
        for (long chunk : stream.waiting.racyCopy()) {
            if (chunk > last && chunk < frontier) {
                add(chunk, chunk + Chunk.HEADER_SIZE);
                last = chunk;
            }
        }
    }

    private void add(long chunk, long position) {
        long end = chunk + ChunkWalk.sizeAt(memory, chunk, top);
        boolean ordered = ChunkWalk.streamAt(memory, chunk) == Chunk.ORDERED_STREAM;
        for (long slot = position; slot < end; framesLeft--) {
            long header = Words.getAcquire(memory, slot);
            if (header == Frame.EMPTY || header == Frame.END_HEADER) {
                return;
            }
            long length = Math.min(Frame.length(header, log.overhead), end - slot);
            int kind = Frame.isRecord(header) ? Frame.INVALID : Frame.kind(header);
            if (framesLeft <= 0 || (!Frame.isRecord(header) && kind == Frame.INVALID)) {
                double scale = ordered && orderedBytes > 0 ? 1 + (double) linkedBytes / orderedBytes : 1;
                count(slot, (long) ((end - slot) * scale));
                return;
            }
            if (kind == Frame.LINK && length == Frame.LINK_LENGTH) {
                addLinked(Words.getAcquire(memory, slot + Frame.HEADER_SIZE));
            }
            if (kind != Frame.PADDING && kind != Frame.PENDING) {
                count(slot, length);
            }
            orderedBytes += ordered ? length : 0;
            slot += length;
        }
    }

    private void addLinked(long chunk) {
        long end = log.endOfChunk(chunk, Chunk.DETACHED_STREAM, unexamined);
        if (end != Chunk.NONE) {
            linkedBytes += end - chunk;
            count(chunk, end - chunk);
        }
    }

    private void count(long offset, long size) {
        oldestUnread = Math.min(oldestUnread, offset);
        bytes += size;
    }

    /** Adds what lies beyond the frontier, and returns the estimate. */
    long finish() {
        for (ChunkWalk walk = new ChunkWalk(log, frontier, unexamined); walk.nextIfIntact(); ) {
            if (walk.stream != Chunk.DETACHED_STREAM) {
                add(walk.chunk, walk.chunk + Chunk.HEADER_SIZE);
            }
        }
        count(unexamined, top - unexamined);
        return Math.min(bytes, top - oldestUnread);
    }
}
