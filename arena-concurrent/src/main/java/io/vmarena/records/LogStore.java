package io.vmarena.records;

import io.vmarena.internal.Fill;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.UUID;

/**
 * A log's chunks, back to back from its start to its top, above which all is zero.
 *
 * <p>A chunk is claimed by a CAS on its own first word, and whoever finds that word set moves the top past it. So no
 * chunk is ever without its header, and a writer that stalls or dies between the two steps holds up nobody.
 */
final class LogStore extends ChunkStore {
    final LogMedium medium;

    LogStore(LogMedium medium) {
        this(medium, LARGEST_FULL_SIZE);
    }

    LogStore(LogMedium medium, long largestChunk) {
        super(medium.range(), new StreamIds(medium::reserveStream), medium.isFile(), largestChunk);
        this.medium = medium;
    }

    long top() {
        if (!medium.hasHeader()) {
            return medium.start();
        }
        long top = LogHeader.read(medium.header(), LogHeader.TOP);
        if (top < medium.start()) {
            throw new UncheckedIOException(
                    new IOException("The header of '" + range.usage(0).name() + "' is damaged"));
        }
        return top;
    }

    UUID id() {
        return medium.hasHeader() ? LogHeader.id(medium.header()) : LogCursor.ANY_LOG;
    }

    @Override
    long acquire(int stream, long least, long preferred) {
        return claim(stream, least, preferred, Long.MAX_VALUE);
    }

    /** Returns the newest ordered chunk if it starts at {@code from} or later, and otherwise claims the next one. */
    long acquireOrdered(long from, long least, long preferred) {
        return claim(Chunk.ORDERED_STREAM, least, preferred, from);
    }

    private long claim(int stream, long least, long preferred, long orderedFrom) {
        while (true) {
            long top = top();
            if (stream == Chunk.ORDERED_STREAM) {
                long newest = newestOrdered(top);
                if (newest >= orderedFrom) {
                    return newest;
                }
            }
            if (!commitRoom(top, least)) {
                return Chunk.NONE;
            }
            long size = Math.max(least, Math.min(preferred, (range.limit() - top) & -Chunk.ALIGNMENT));
            MemorySegment memory = view(top + size);
            // The load comes first because the JVM survives one, but not always a CAS, in a file that was cut short.
            boolean won = Words.getAcquire(memory, top) == 0
                    && Words.compareAndSet(memory, top, 0, Chunk.claim(top, stream, size));
            movePast(top, Words.getAcquire(memory, top));
            if (won) {
                Chunk.markOpen(memory, top);
                medium.prepare(top, size);
                return top;
            }
        }
    }

    private void movePast(long chunk, long claim) {
        long size = Chunk.size(claim, chunk);
        if (size == 0 || size > medium.length() - chunk) {
            size = Chunk.ALIGNMENT; // damage, which readers report
        } else if (Chunk.stream(claim, chunk) == Chunk.ORDERED_STREAM) {
            // Before the top moves, so that whoever sees the new top knows of this chunk.
            LogHeader.raise(medium.header(), LogHeader.ORDERED, chunk + Chunk.ALIGNMENT);
        }
        LogHeader.moveTop(medium.header(), chunk, chunk + size);
    }

    /** Returns the newest ordered chunk if it is below the top and within this writer's capacity. */
    long newestOrdered(long top) {
        long chunk = LogHeader.read(medium.header(), LogHeader.ORDERED) - Chunk.ALIGNMENT;
        long bound = Math.min(top, range.capacity());
        long end = endOfChunk(chunk, Chunk.ORDERED_STREAM, bound);
        return end != Chunk.NONE && end - chunk <= LARGEST_FULL_SIZE ? chunk : Chunk.NONE;
    }

    /** Returns where a chunk ends, if one of that stream starts at this offset and ends by {@code bound}. */
    long endOfChunk(long chunk, int stream, long bound) {
        if (chunk < medium.start() || chunk > bound - Chunk.ALIGNMENT || chunk % Chunk.ALIGNMENT != 0) {
            return Chunk.NONE;
        }
        long claim = Words.getAcquire(view(bound), chunk);
        long size = Chunk.size(claim, chunk);
        return size > 0 && size <= bound - chunk && Chunk.stream(claim, chunk) == stream ? chunk + size : Chunk.NONE;
    }

    /** Commits room for a chunk at the top without claiming it, or returns false if the capacity is too small. */
    boolean commitRoom(long top, long size) {
        if (size > range.capacity() - top) {
            return false;
        }
        range.commit(top + size);
        return true;
    }

    MemorySegment payloadAt(long position) {
        range.checkOpen();
        long top = top();
        long frame = position - Frame.HEADER_SIZE;
        if (position >= medium.start() + Chunk.HEADER_SIZE + Frame.HEADER_SIZE
                && position <= top
                && position % Frame.ALIGNMENT == 0) {
            MemorySegment memory = view(top);
            long header = Words.getAcquire(memory, frame);
            long size = Frame.payloadSize(header);
            if (Frame.isRecord(header) && Frame.recordLength(size, overhead) <= top - frame) {
                checkIntact(memory, frame, header);
                return memory.asSlice(position, size).asReadOnly();
            }
        }
        throw new IllegalArgumentException("No published record is at position " + position);
    }

    private void checkIntact(MemorySegment memory, long frame, long header) {
        Checksum checksum = newChecksum();
        if (checksum != null && !checksum.matches(memory, frame, header)) {
            throw new DamagedLogException(
                    usage().name(), frame + Frame.HEADER_SIZE, "no record there matches its checksum");
        }
    }

    /** Empties a log in memory. Its pages stay committed. */
    void clear() {
        range.checkOpen();
        epoch.incrementAndGet();
        VarHandle.fullFence(); // a reader that sees a wiped byte also sees the new epoch
        long top = top();
        Fill.zero(view(top), 0, top);
        LogHeader.startEmpty(medium.header(), 0);
        epoch.incrementAndGet(); // for a reader that was made meanwhile
    }

    @Override
    MemorySegment view(long end) {
        return medium.view(end);
    }

    @Override
    boolean mayYetFit(long size) {
        return size <= range.capacity() - top();
    }

    @Override
    boolean reusesChunks() {
        return false;
    }

    @Override
    long used() {
        return top() - medium.start();
    }
}
