package io.vmarena.records;

import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.os.OsException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The producer of logs and queues. From its position to the end of its chunk all is zero, but for an open claim. */
final class ChunkProducer implements Producer {
    private final ChunkStore store;
    private final int stream;
    private final @Nullable Checksum checksum;
    private MemorySegment memory;

    /** Atomic, because a stream that was released twice would leave the count of open producers wrong for good. */
    private final AtomicBoolean closed = new AtomicBoolean();

    // The collector may move two producers next to each other.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    private final long overhead;
    private long position;
    private long end;
    private long claimedHeader = Frame.EMPTY;
    private long chunk = Chunk.NONE;
    private long targetSize = Chunk.FIRST_SIZE;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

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
        if (!fits(size)) {
            makeRoom(size, true);
        }
        return open(type, size);
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size) {
        return fits(size) || makeRoom(size, false) ? open(type, size) : null;
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        return fits(size) || awaitRoom(size, timeout) ? open(type, size) : null;
    }

    private boolean fits(long size) {
        return size >= 0
                && size <= end - position - overhead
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
        if (!fits(size)) {
            makeRoom(size, true);
        }
        copyAndPublish(type, payload, size);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload) {
        long size = payload.byteSize();
        if (!fits(size) && !makeRoom(size, false)) {
            return false;
        }
        copyAndPublish(type, payload, size);
        return true;
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        long size = payload.byteSize();
        if (!fits(size) && !awaitRoom(size, timeout)) {
            return false;
        }
        copyAndPublish(type, payload, size);
        return true;
    }

    private void copyAndPublish(int type, MemorySegment payload, long size) {
        try {
            Payloads.copy(payload, memory, position + Frame.HEADER_SIZE, size);
        } catch (RuntimeException | Error unreadablePayload) {
            discard(size);
            throw unreadablePayload;
        }
        publishFrame(Frame.recordHeader(type, size));
    }

    private boolean awaitRoom(long size, Duration timeout) throws InterruptedException {
        if (makeRoom(size, false)) {
            return true;
        }
        for (Wait wait = new Wait(timeout); store.mayYetFitPayload(size) && wait.pause(); ) {
            if (makeRoom(size, false)) {
                return true;
            }
        }
        return false;
    }

    private boolean makeRoom(long size, boolean required) {
        checkOpen();
        if (claimedHeader != Frame.EMPTY) {
            throw new IllegalStateException("A claim is open; publish or abort it first");
        }
        Frame.checkPayloadSize(size);
        try {
            boolean switched = switchChunk(Frame.recordLength(size, overhead));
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

    /** Takes the next chunk before leaving the last, so that a refusal leaves a log's last bytes in use. */
    private boolean switchChunk(long length) {
        long least = Chunk.sizeFor(length);
        long target = chunk == Chunk.NONE ? targetSize : store.nextTarget(targetSize, end - position);
        long next = store.acquire(stream, least, ChunkStore.preferredSize(length, target));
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
