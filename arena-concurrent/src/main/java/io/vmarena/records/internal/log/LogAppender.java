package io.vmarena.records.internal.log;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.concurrent.internal.Span;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.ChecksumPool;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.recovery.OrderedTail;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.records.internal.write.Lease;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The end of a log's ordered stream. An append takes its place by a CAS of a pending header into the first empty slot.
 * That header holds the frame's length and its writer, so others can step over it, and readers can once it is dead.
 */
public final class LogAppender {
    public static final long NO_ROOM = -1;

    /** A longer record gets a chunk of its own, which a racing short one could otherwise spoil by getting in first. */
    private static final long LONGEST_INLINE = ChunkSupply.LARGEST_FULL_SIZE / 4;

    private final LogSupply supply;
    private final int writer;

    /** Stands for all appends, so that a reader can ask them to ring. */
    private final Lease lease;

    private final ChecksumPool checksums;

    /**
     * The {@link Span} from some frame of the stream to the end of its chunk; appends walk on from there. Its release
     * store pairs with the next append's load, and passes on that the chunk is committed.
     */
    private final PaddedLong hint = new PaddedLong();

    /** Racy: any value that was ever stored will do. */
    private long targetSize = Chunk.FIRST_SIZE;

    public LogAppender(LogSupply supply) {
        this.supply = supply;
        writer = supply.writer();
        lease = supply.leases.ordered;
        checksums = new ChecksumPool(supply.allAddresses);
    }

    /** Returns the record's position, or {@link #NO_ROOM} if it is not {@code required} to fit. */
    public long append(int type, Object source, long offset, long size, boolean required) {
        Frame.checkPayloadSize(size);
        supply.leftovers.settle();
        try {
            long position = appendIfRoom(type, source, offset, size);
            if (position == NO_ROOM && required) {
                throw supply.full(size);
            }
            try {
                lease.ringIfAsked(supply.bell);
            } catch (VirtualMachineError noCall) {
                supply.bell.errorPending = true; // the record is published, so the error must not get out
            }
            return position;
        } catch (OsException refusal) {
            if (required) {
                throw supply.refused(size, refusal);
            }
            return NO_ROOM;
        }
    }

    private long appendIfRoom(int type, Object source, long offset, long size) {
        long header = Frame.recordHeader(type, size);
        long length = Frame.recordLength(size, supply.overhead);
        long detached = Chunk.NONE;
        if (length > LONGEST_INLINE) {
            detached = writeDetached(header, source, offset, length);
            if (detached == Chunk.NONE) {
                return NO_ROOM;
            }
            length = Frame.LINK_LENGTH;
        }
        long frame = reserve(length);
        if (frame == NO_ROOM) {
            return NO_ROOM;
        }
        try {
            MemorySegment memory = supply.view(frame + length);
            if (detached == Chunk.NONE) {
                fill(memory, frame, header, source, offset);
            } else {
                Words.setRelease(memory, frame + Frame.HEADER_SIZE, detached);
                header = Frame.link(detached);
            }
            // The last call, so the record is there exactly if it returns true.
            if (!supply.publishOrdered(memory, frame, length, header)) {
                return NO_ROOM;
            }
        } catch (RuntimeException | Error failure) {
            try {
                supply.giveUpFrame(frame, length);
                lease.ringIfAsked(supply.bell); // the frame may have held others back
            } catch (IllegalStateException closed) {
                // Its readers have gone, or can prove that its writer has.
            } catch (VirtualMachineError noCall) {
                @Nullable Object[] note = {supply, new long[] {frame, length}, null};
                synchronized (supply.leftovers) {
                    try {
                        note[2] = supply.leftovers.newest;
                    } catch (StackOverflowError onEntering) {
                        note[2] = supply.leftovers.newest; // the interpreter checks the stack once it has the monitor
                    }
                    supply.leftovers.newest = note;
                }
                supply.bell.errorPending = true;
            }
            throw failure;
        }
        return (detached == Chunk.NONE ? frame : detached + Chunk.HEADER_SIZE) + Frame.HEADER_SIZE;
    }

    /** Writes all of a record but its header. */
    private void fill(MemorySegment memory, long frame, long header, Object source, long offset) {
        VarHandle.storeStoreFence(); // a reader takes a payload under an empty header for damage
        long base = memory.address();
        long size = Frame.payloadSize(header);
        Addresses.copyEitherPayload(supply.allAddresses, source, offset, size, base + frame);
        if (supply.checksummed) {
            Checksum checksum = checksums.borrow();
            checksum.write(base, frame, header);
            checksums.giveBack(checksum);
        }
    }

    /** Returns a new chunk with the record in it, or {@link Chunk#NONE}. No reader sees it until it has a link. */
    private long writeDetached(long header, Object source, long offset, long length) {
        supply.finishReset();
        long chunkSize = Chunk.sizeFor(length);
        long roomForLink = Span.size(hint.getVolatile()) < Frame.LINK_LENGTH ? Chunk.ALIGNMENT : 0;
        long chunk = supply.commitRoom(chunkSize + roomForLink) ? supply.acquireDetached(chunkSize) : Chunk.NONE;
        if (chunk != Chunk.NONE) {
            MemorySegment memory = supply.view(chunk + chunkSize);
            fill(memory, chunk + Chunk.HEADER_SIZE, header, source, offset);
            Words.setRelease(memory, chunk + Chunk.HEADER_SIZE, header);
        }
        return chunk;
    }

    /** Returns the offset of a frame of this length with a pending header in it, or {@link #NO_ROOM}. */
    long reserve(long length) {
        long pending = Frame.control(Frame.PENDING, length, writer);
        long span = hint.getVolatile();
        for (int losses = 0; span != NO_ROOM; ) {
            span = skipFrames(span);
            long slot = Span.offset(span);
            long end = Span.end(span);
            if (length > end - slot) {
                span = endChunk(span, length);
            } else if (Words.compareAndSet(supply.view(end), slot, Frame.EMPTY, pending)) {
                try {
                    hint.setRelease(Span.between(slot + length, end));
                } catch (VirtualMachineError noCall) {
                    // The hint may lag, but the caller must learn of its frame.
                }
                return slot;
            } else {
                Backoff.afterLostRace(losses++);
                long latest = hint.getVolatile();
                span = Span.offset(latest) > slot ? latest : span;
            }
        }
        return NO_ROOM;
    }

    /** Returns the span from the first empty slot on, which has size 0 if the chunk is full, ended or damaged. */
    private long skipFrames(long span) {
        long end = Span.end(span);
        MemorySegment memory = supply.view(end);
        long slot = Span.offset(span);
        while (slot < end) {
            long header = Words.getAcquire(memory, slot);
            if (header == Frame.EMPTY) {
                break;
            }
            slot = after(memory, slot, header, end);
        }
        return Span.between(slot, end);
    }

    /** A damaged length could lead into a record, so the chunk is ended where a frame fails its check. */
    private long after(MemorySegment memory, long slot, long header, long end) {
        if (header == Frame.END_HEADER) {
            return end;
        }
        long next = slot + Frame.length(header, supply.overhead);
        if (next <= end
                && (Frame.isRecord(header) ? isIntact(memory, slot, header) : Frame.kind(header) != Frame.INVALID)) {
            return next;
        }
        if (supply.isFile()) {
            OrderedTail.close(supply, slot, end);
        }
        return end;
    }

    private boolean isIntact(MemorySegment memory, long frame, long header) {
        if (!supply.checksummed) {
            return true;
        }
        Checksum checksum = checksums.borrow();
        boolean intact = checksum.matches(memory, frame, header);
        checksums.giveBack(checksum);
        return intact;
    }

    /** Ends the chunk and returns the span of the next, the same span if another append changed it, or no room. */
    private long endChunk(long span, long length) {
        supply.finishReset();
        long least = Chunk.sizeFor(length);
        if (Span.size(span) > 0) {
            // Room is checked first, so that a refused record leaves the rest of the chunk to shorter ones.
            boolean room = supply.commitRoom(least);
            if (!room && skipFrames(span) == span) {
                return NO_ROOM;
            }
            if (!room || !tryEnd(span)) {
                return span;
            }
        }
        long from = span == Span.EMPTY ? leaveEarlierWriters(least) : Span.end(span);
        long target = targetSize;
        long chunk = from == Chunk.NONE
                ? Chunk.NONE
                : supply.acquireOrdered(from, least, ChunkSupply.preferredSize(length, target));
        if (chunk == Chunk.NONE) {
            return NO_ROOM;
        }
        supply.bell.wakeSleepers(); // whoever claimed the chunk may have stalled before it did
        targetSize = supply.nextTarget(target, Span.size(span));
        return framesOf(chunk);
    }

    /** Returns the offset from which this writer may append, having ended the chunk below it, or {@link Chunk#NONE}. */
    private long leaveEarlierWriters(long firstChunkSize) {
        long mark = supply.markOpening(firstChunkSize);
        long newest = mark > 0 ? supply.newestOrdered(supply.top()) : Chunk.NONE;
        if (newest != Chunk.NONE && newest < mark) {
            long frames = framesOf(newest);
            OrderedTail.close(supply, Span.offset(frames), Span.end(frames));
        }
        return mark;
    }

    private boolean tryEnd(long span) {
        return Words.compareAndSet(supply.view(Span.end(span)), Span.offset(span), Frame.EMPTY, Frame.END_HEADER);
    }

    private long framesOf(long chunk) {
        long end = ChunkHeader.end(supply.view(chunk + Chunk.HEADER_SIZE), chunk);
        long first = chunk + Chunk.HEADER_SIZE;
        return Span.between(first, Math.clamp(end, first, chunk + ChunkSupply.LARGEST_FULL_SIZE));
    }

    /** Forgets the stream before the log is emptied. */
    public void clear() {
        hint.setRelease(Span.EMPTY);
        targetSize = Chunk.FIRST_SIZE;
    }
}
