package io.vmarena.records;

import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.os.OsException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The producer of logs and queues. The header at its position is always empty. In a wiped chunk all that follows is
 * zero too, but for an open claim; a queue's chunk that is taken to append large records is not wiped.
 */
final class ChunkProducer implements Producer {
    /** From two cache lines on, emptying each next header costs less than wiping what the copies overwrite anyway. */
    private static final long SMALLEST_UNWIPED = 128;

    private final ChunkStore store;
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

    ChunkProducer(ChunkStore store) {
        store.range.checkOpen();
        this.store = store;
        overhead = store.overhead;
        checksum = store.newChecksum();
        memory = store.view(0);
        stream = store.streamIds.acquire();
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
        if (store.reusesChunks() && end - chunk > store.fullChunkSize) {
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
        for (Wait wait = new Wait(timeout); store.mayYetFitPayload(size) && wait.pause(); ) {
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
        boolean wiped = use == Use.CLAIM || size < SMALLEST_UNWIPED || !store.reusesChunks();
        try {
            boolean switched = switchChunk(Frame.recordLength(size, overhead), wiped);
            if (!switched && required) {
                throw store.full(size);
            }
            return switched;
        } catch (OsException refusal) {
            if (required) {
                throw store.refused(size, refusal);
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
        long target = chunk == Chunk.NONE ? targetSize : store.nextTarget(targetSize, end - position);
        long preferred = ChunkStore.preferredSize(length, target);
        long next = wiped ? store.acquire(stream, least, preferred) : store.acquireUnwiped(stream, least, preferred);
        if (next == Chunk.NONE) {
            if (store.reusesChunks() && store.mayYetFit(least)) {
                leaveChunk(); // or a queue could fill with the chunks of writers that wait for each other
            }
            return false;
        }
        leaveChunk();
        memory = store.view(next + Chunk.HEADER_SIZE);
        long nextEnd = Chunk.end(memory, next);
        memory = store.view(nextEnd);
        position = store.firstFrame(memory, next, nextEnd, length);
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
        if (chunk != Chunk.NONE && !store.reusesChunks()) {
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
        } catch (IllegalStateException storeClosedFirst) {
            // No reader is left to tell.
        } finally {
            store.streamIds.release(stream);
        }
    }

    private void checkOpen() {
        if (closed.get()) {
            throw new IllegalStateException("The producer is closed");
        }
        store.range.checkOpen();
    }

    private IllegalStateException noClaim() {
        checkOpen();
        return new IllegalStateException("No claim is open");
    }

    @Override
    public String toString() {
        return store.usage().describe("Producer");
    }
}
