package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import java.io.UncheckedIOException;

/**
 * A look at one chunk of the file, which another process may free and reuse at any moment. What was loaded from it
 * counts only if its state still has its ticket afterwards.
 *
 * <pre>
 * 0      8       16       24         64
 * | read | limit | writer | previous | frames ... | an empty header
 * </pre>
 *
 * {@code read} is the offset of the first frame that the reader has not finished, and no frame goes past {@code limit}.
 * {@code writer} is a hazard's index, {@link #NO_HAZARD} or {@link #ORDERED}. {@code previous} is the entry of its
 * producer's last chunk with records. The announcement publishes all four.
 */
final class QueueFileChunk {
    /** A cache line, as the reader stores to it for each record. */
    static final long HEADER_SIZE = 64;

    static final int NO_HAZARD = -1;
    static final int ORDERED = -2;

    /** The length that a pending frame states if it has the chunk to itself. */
    static final long ALONE = 0x3FFF * Frame.ALIGNMENT;

    private static final long LIMIT = 8;
    private static final long WRITER = 16;
    private static final long PREVIOUS = 24;

    final QueueFile file;
    int unit;
    long state;
    long ticket;
    long tag;
    long start;
    long read;
    long limit;
    int writer;
    long previous;

    /** The header where the next frame will go. */
    long empty;

    QueueFileChunk(QueueFile file) {
        this.file = file;
    }

    /** Writes the header of a chunk that the caller holds and has not announced. */
    static void prepare(QueueFile file, long start, long limit, int writer, long previous) {
        file.set(start, start + HEADER_SIZE);
        file.set(start + LIMIT, limit);
        file.set(start + WRITER, writer);
        file.set(start + PREVIOUS, previous);
    }

    /**
     * Returns what fills an ordered chunk: no frame's header, and no other chunk's filling. An append that stalled before
     * its CAS would take a zero in a later chunk's payload for its place.
     */
    static long filling(QueueFile file, long tag) {
        long unique = tag ^ file.salt;
        return unique >>> 28 << 32 | 7L << 28 | unique & (1 << 28) - 1;
    }

    /** Looks at the chunk that an entry names, and tells whether it is still live. */
    boolean load(long entry) {
        return loadAt(Announcements.unit(entry)) && ticket == Announcements.ticket(entry);
    }

    /** Looks at the chunk that begins at a unit, and tells whether a live one does. */
    boolean loadAt(int first) {
        unit = first;
        state = file.state(unit);
        ticket = ChunkState.ticket(state);
        file.checkState(unit, state);
        if (!ChunkState.isLive(state)) {
            return false;
        }
        tag = file.tag(unit);
        start = file.layout.start(unit);
        read = file.get(start);
        limit = file.get(start + LIMIT);
        previous = file.get(start + PREVIOUS);
        long index = file.get(start + WRITER);
        if (!ChunkState.isLive(file.state(unit), ticket)) {
            return false;
        }
        file.checkTag(unit, tag);
        if (read < start + HEADER_SIZE
                || read > limit
                || limit >= file.layout.start(file.layout.units)
                || (read | limit) % Frame.ALIGNMENT != 0
                || index < ORDERED
                || index >= file.layout.hazards
                || previous < 0
                || Announcements.unit(previous) >= file.layout.units
                || Announcements.ticket(previous) >= ticket) {
            file.cutChunk(unit, ticket);
            throw damagedHeader();
        }
        writer = (int) index;
        empty = isOrdered() ? filling(file, tag) : Frame.EMPTY;
        return true;
    }

    UncheckedIOException damagedHeader() {
        return file.damage(start, "a chunk's header is invalid");
    }

    /** Loads the state again, and tells whether the chunk has been live all along. */
    boolean refresh() {
        state = file.state(unit);
        return ChunkState.isLive(state, ticket);
    }

    int phase() {
        return ChunkState.phase(state);
    }

    long entry() {
        return Announcements.entry(ticket, unit);
    }

    boolean isOrdered() {
        return writer == ORDERED;
    }

    long headerAt(long slot) {
        return slot < limit ? file.get(slot) : isOrdered() ? Frame.END_HEADER : Frame.EMPTY;
    }

    /** Tells whether a header stands behind the last frame. */
    boolean isEnd(long header) {
        return header == empty || (isOrdered() && header == Frame.END_HEADER);
    }

    boolean isAllRead() {
        return isEnd(headerAt(read));
    }

    /** Returns where a frame ends, or {@link Chunk#NONE} if this is no header of one that fits here. */
    long after(long slot, long header) {
        long length = Frame.length(header, Frame.HEADER_SIZE);
        if (!Frame.isRecord(header)) {
            int kind = isOrdered() ? Frame.kind(header) : Frame.INVALID;
            if (kind != Frame.PENDING && kind != Frame.PADDING) {
                return Chunk.NONE;
            }
            length = length == ALONE ? limit - slot : length;
        }
        return length <= limit - slot ? slot + length : Chunk.NONE;
    }

    /** Returns the slot behind the last frame, or the limit if a frame on the way is invalid. */
    long endOfFrames(long from) {
        long slot = from;
        for (long header = headerAt(slot); !isEnd(header); header = headerAt(slot)) {
            long next = after(slot, header);
            slot = next == Chunk.NONE ? limit : next;
        }
        return slot;
    }

    /** Ends an ordered chunk, which any process may do at any time. Returns where, or {@link Chunk#NONE} if it is gone. */
    long endOrdered(long from) {
        long slot = from;
        do {
            slot = endOfFrames(slot);
            if (!ChunkState.isLive(file.state(unit), ticket)) {
                return Chunk.NONE;
            }
        } while (headerAt(slot) != Frame.END_HEADER && !file.compareAndSet(slot, empty, Frame.END_HEADER));
        file.endChunk(unit, ticket);
        return slot;
    }
}
