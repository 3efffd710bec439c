package io.vmarena.records.internal.stream;

import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.os.OsException;
import io.vmarena.records.Producer;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Payloads;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The producer of logs and queues. The header at its position is always empty. In a wiped chunk all that follows is
 * zero too, but for an open claim; a queue's chunk that is taken to append large records is not wiped.
 */
public final class StreamProducer implements Producer {
    /** From two cache lines on, emptying each next header costs less than wiping what the copies overwrite anyway. */
    private static final long SMALLEST_UNWIPED = 128;

    private final ChunkSupply supply;
    private final int stream;
    private final @Nullable Checksum checksum;
    private MemorySegment memory;

    /** Atomic, because a stream that was released twice would leave the count of open producers wrong for good. */
    private final AtomicBoolean closed = new AtomicBoolean();

    /** Whether every copy so far was short. Compiled with both kinds of copy, an append is too large to inline. */
    private boolean allShort = true;

    // The collector may move two producers next to each other.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    private final long overhead;
    private long position;
    private long end;

    /** The chunk's end if it is wiped, and otherwise 0. */
    private long wipedEnd;

    private long claimedHeader = Frame.EMPTY;
    private long chunk = Chunk.NONE;
    private long targetSize = Chunk.FIRST_SIZE;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

    private enum Use {
        CLAIM,
        COPY
    }

    public StreamProducer(ChunkSupply supply) {
        supply.range.checkOpen();
        this.supply = supply;
        overhead = supply.overhead;
        checksum = supply.newChecksum();
        memory = supply.view(0);
        stream = supply.streamIds.acquire();
    }

    @Override
    public MemorySegment claim(int type, long size) {
        if (!fits(size, wipedEnd)) {
            makeRoom(size, Use.CLAIM, true);
        }
        return open(type, size);
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size) {
        return fits(size, wipedEnd) || makeRoom(size, Use.CLAIM, false) ? open(type, size) : null;
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        return fits(size, wipedEnd) || awaitRoom(size, Use.CLAIM, timeout) ? open(type, size) : null;
    }

    private boolean fits(long size, long limit) {
        return size >= 0
                && size <= limit - position - overhead
                && claimedHeader == Frame.EMPTY
                && memory.scope().isAlive();
    }

    private MemorySegment open(int type, long size) {
        claimedHeader = Frame.recordHeader(type, size);
        return Segments.exact(memory).asSlice(position + Frame.HEADER_SIZE, size);
    }

    @Override
    public void publish() {
        long header = claimedHeader;
        if (header == Frame.EMPTY) {
            throw noClaim();
        }
        publishFrame(header);
        claimedHeader = Frame.EMPTY;
    }

    private void publishFrame(long header) {
        long frame = position;
        if (checksum != null) {
            checksum.write(memory, frame, header);
        }
        Words.setRelease(memory, frame, header);
        position = frame + Frame.recordLength(Frame.payloadSize(header), overhead);
    }

    @Override
    public void abort() {
        long header = claimedHeader;
        if (header == Frame.EMPTY) {
            throw noClaim();
        }
        claimedHeader = Frame.EMPTY;
        discard(Frame.payloadSize(header));
    }

    private void discard(long size) {
        if (supply.reusesChunks() && end - chunk > supply.fullChunkSize) {
            leaveChunk();
        } else {
            Fill.zero(memory, position + Frame.HEADER_SIZE, size);
        }
    }

    @Override
    public void append(int type, MemorySegment payload) {
        long size = payload.byteSize();
        if (!fits(size, end)) {
            makeRoom(size, Use.COPY, true);
        }
        copyAndPublish(type, payload, size);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload) {
        long size = payload.byteSize();
        if (!fits(size, end) && !makeRoom(size, Use.COPY, false)) {
            return false;
        }
        copyAndPublish(type, payload, size);
        return true;
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        long size = payload.byteSize();
        if (!fits(size, end) && !awaitRoom(size, Use.COPY, timeout)) {
            return false;
        }
        copyAndPublish(type, payload, size);
        return true;
    }

    private void copyAndPublish(int type, MemorySegment payload, long size) {
        try {
            if (allShort && Payloads.isShort(payload, size)) {
                Payloads.copyShort(payload, memory, position + Frame.HEADER_SIZE, size);
            } else {
                if (allShort) {
                    allShort = false; // once only, as this field is outside the padding
                }
                Payloads.copy(payload, memory, position + Frame.HEADER_SIZE, size);
            }
        } catch (RuntimeException | Error unreadablePayload) {
            discard(size);
            throw unreadablePayload;
        }
        if (wipedEnd != end) {
            emptyHeaderAfter(size);
        }
        publishFrame(Frame.recordHeader(type, size));
    }

    private void emptyHeaderAfter(long size) {
        long next = position + Frame.recordLength(size, overhead);
        if (next < end) {
            Words.setRelease(memory, next, Frame.EMPTY);
        }
    }

    private boolean awaitRoom(long size, Use use, Duration timeout) throws InterruptedException {
        if (makeRoom(size, use, false)) {
            return true;
        }
        for (Wait wait = new Wait(timeout); supply.mayYetFitPayload(size) && wait.pause(); ) {
            if (makeRoom(size, use, false)) {
                return true;
            }
        }
        return false;
    }

    private boolean makeRoom(long size, Use use, boolean required) {
        checkOpen();
        if (claimedHeader != Frame.EMPTY) {
            throw new IllegalStateException("A claim is open; publish or abort it first");
        }
        Frame.checkPayloadSize(size);
        if (fits(size, end)) {
            wipeRestOfChunk(); // for a claim after large copies
            return true;
        }
        boolean wiped = use == Use.CLAIM || size < SMALLEST_UNWIPED || !supply.reusesChunks();
        try {
            boolean switched = switchChunk(Frame.recordLength(size, overhead), wiped);
            if (!switched && required) {
                throw supply.full(size);
            }
            return switched;
        } catch (OsException refusal) {
            if (required) {
                throw supply.refused(size, refusal);
            }
            return false;
        }
    }

    private void wipeRestOfChunk() {
        long payload = position + Frame.HEADER_SIZE;
        Fill.zero(memory, payload, end - payload);
        wipedEnd = end;
    }

    /** Takes the next chunk before leaving the last, so that a refusal leaves a log's last bytes in use. */
    private boolean switchChunk(long length, boolean wiped) {
        long least = Chunk.sizeFor(length);
        long target = chunk == Chunk.NONE ? targetSize : supply.nextTarget(targetSize, end - position);
        long preferred = ChunkSupply.preferredSize(length, target);
        long next = wiped ? supply.acquire(stream, least, preferred) : supply.acquireUnwiped(stream, least, preferred);
        if (next == Chunk.NONE) {
            if (supply.reusesChunks() && supply.mayYetFit(least)) {
                leaveChunk(); // or a queue could fill with the chunks of writers that wait for each other
            }
            return false;
        }
        leaveChunk();
        memory = supply.view(next + Chunk.HEADER_SIZE);
        long nextEnd = Chunk.end(memory, next);
        memory = supply.view(nextEnd);
        position = supply.firstFrame(memory, next, nextEnd, length);
        chunk = next;
        end = nextEnd;
        wipedEnd = wiped ? nextEnd : 0;
        targetSize = target;
        return true;
    }

    /** A queue may reuse the chunk from the moment that it is full or ended, so that is the last write to it. */
    private void leaveChunk() {
        if (position < end) {
            Words.setRelease(memory, position, Frame.END_HEADER);
        }
        if (chunk != Chunk.NONE && !supply.reusesChunks()) {
            Chunk.seal(memory, chunk);
        }
        chunk = Chunk.NONE;
        position = 0;
        end = 0;
        wipedEnd = 0;
    }

    @Override
    public void close() {
        if (closed.getAndSet(true)) {
            return;
        }
        claimedHeader = Frame.EMPTY;
        try {
            leaveChunk();
        } catch (IllegalStateException closedFirst) {
            // No reader is left to tell.
        } finally {
            supply.streamIds.release(stream);
        }
    }

    private void checkOpen() {
        if (closed.get()) {
            throw new IllegalStateException("The producer is closed");
        }
        supply.range.checkOpen();
    }

    private IllegalStateException noClaim() {
        checkOpen();
        return new IllegalStateException("No claim is open");
    }

    @Override
    public String toString() {
        return supply.usage().describe("Producer");
    }
}
