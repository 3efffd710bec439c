package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.concurrent.internal.Span;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Payloads;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.stream.ChunkSupply;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The end of a queue's ordered stream. An append takes its place by a CAS on a {@link Span}. The log's CAS on the frame
 * itself will not do here: a slow thread could land it in a chunk that has been reused.
 */
public final class QueueAppender {
    private final ChunkSupply supply;

    /** The free part of the current chunk. The swap that installs it releases the wiped chunk to each append's load. */
    private final PaddedLong free = new PaddedLong();

    /**
     * Held while the chunk is replaced, so that chunks reach the reader in the order of their use. Its release store
     * pairs with the next CAS, and guards {@link #targetSize}.
     */
    private final AtomicBoolean replacing = new AtomicBoolean();

    private long targetSize = Chunk.FIRST_SIZE;

    /** Carries no other data. */
    private volatile boolean chunkWanted;

    QueueAppender(ChunkSupply supply) {
        this.supply = supply;
    }

    /** Returns false if there is no room, or throws if the record is {@code required}. */
    public boolean append(int type, MemorySegment payload, boolean required) {
        long size = payload.byteSize();
        Frame.checkPayloadSize(size);
        long length = Frame.recordLength(size, Frame.HEADER_SIZE);
        long span = free.getVolatile();
        long frame = tryReserve(span, length) ? Span.offset(span) : reserve(length, size, required);
        if (frame == Chunk.NONE) {
            return false;
        }
        MemorySegment memory = supply.range.accessible();
        try {
            Payloads.copy(payload, memory, frame + Frame.HEADER_SIZE, size);
        } catch (RuntimeException | Error unreadablePayload) {
            Words.setRelease(memory, frame, Frame.unused(length));
            throw unreadablePayload;
        }
        Words.setRelease(memory, frame, Frame.recordHeader(type, size));
        return true;
    }

    private boolean tryReserve(long span, long length) {
        return length <= Span.size(span)
                && free.compareAndSet(span, Span.between(Span.offset(span) + length, Span.end(span)));
    }

    private long reserve(long length, long size, boolean required) {
        try {
            long frame = reserveOrReplace(length);
            if (frame == Chunk.NONE && required) {
                throw supply.full(size);
            }
            return frame;
        } catch (OsException refusal) {
            if (required) {
                throw supply.refused(size, refusal);
            }
            return Chunk.NONE;
        }
    }

    private long reserveOrReplace(long length) {
        int round = 0;
        for (int losses = 0; ; ) {
            supply.range.checkOpen();
            if (length <= Span.size(free.getVolatile())) {
                Backoff.afterLostRace(losses++);
                long span = free.getVolatile();
                if (tryReserve(span, length)) {
                    return Span.offset(span);
                }
            } else if (!replacing.get() && replacing.compareAndSet(false, true)) {
                try {
                    if (length > Span.size(free.getVolatile())) {
                        return replaceChunk(length);
                    }
                } finally {
                    replacing.setRelease(false);
                }
            } else {
                round = Backoff.idleUninterruptibly(round);
            }
        }
    }

    /** Starts a new chunk whose first frame is the caller's. */
    private long replaceChunk(long length) {
        long preferred = ChunkSupply.preferredSize(length, targetSize);
        long chunk = supply.acquire(Chunk.ORDERED_STREAM, Chunk.sizeFor(length), preferred);
        if (chunk == Chunk.NONE) {
            return Chunk.NONE;
        }
        MemorySegment memory = supply.range.accessible();
        long end = Chunk.end(memory, chunk);
        long frame = supply.firstFrame(memory, chunk, end, length);
        long old = free.getAndSet(Span.between(frame + length, end));
        endChunk(old);
        targetSize = supply.nextTarget(targetSize, Span.size(old));
        return frame;
    }

    /** Asks the reader to end the current chunk. A producer that did so itself could stall and hold up the stream. */
    void askForChunk() {
        if (!chunkWanted) {
            chunkWanted = true;
        }
    }

    /** Gives up the current chunk if it was asked for, so that the reader can hand it back. */
    void leaveChunkIfWanted() {
        if (chunkWanted) {
            chunkWanted = false;
            endChunk(free.getAndSet(Span.EMPTY));
        }
    }

    private void endChunk(long span) {
        if (Span.size(span) > 0) {
            Words.setRelease(supply.range.accessible(), Span.offset(span), Frame.END_HEADER);
        }
    }
}
