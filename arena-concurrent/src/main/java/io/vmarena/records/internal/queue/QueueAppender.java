package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.SpinLock;
import io.vmarena.internal.Fill;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.stream.ChunkSupply;
import io.vmarena.records.internal.stream.Lease;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A queue's ordered stream. An append takes its place by a CAS on the lease's count, which never has the same value for
 * two places, and then publishes its header. The reader waits at a header that is still zero.
 */
final class QueueAppender extends OrderedAppender {
    /** In the lease's progress: its chunk was read to the end and has been taken back. */
    private static final long DETACHED = 2;

    /** Here {@link Lease#BUSY} holds the count still while the chunk changes; the store that clears it publishes that. */
    final QueueLease lease = new QueueLease(null);

    private final QueueSupply queue;
    private final MemorySegment.Scope scope;
    private final MemorySegment all;
    private final long base;

    /** Held while the next chunk is found. It guards the lease's loose room and target size. */
    private final SpinLock replacing = new SpinLock();

    /** Held to take the chunk back. It guards the room that follows. */
    private final SpinLock detaching = new SpinLock();

    private final Room detached = new Room();

    /**
     * Frames whose writer could not even give them up: pairs of {@code {frame, length}} and the next such pair. It
     * changes under this object's monitor, and the store pairs with the reader's load.
     */
    private volatile @Nullable Object @Nullable [] abandoned;

    QueueAppender(QueueSupply queue) {
        super(queue);
        this.queue = queue;
        all = queue.allAddresses;
        scope = queue.range.accessible().scope();
        base = queue.range.accessible().address();
        lease.progress = DETACHED;
    }

    @Override
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    public boolean append(int type, MemorySegment source, long offset, long size, boolean required) {
        Frame.checkPayloadSize(size);
        long length = Frame.recordLength(size, Frame.HEADER_SIZE);
        long frame = queue.shutDown ? Chunk.NONE : tryReserve(length);
        if (frame == Chunk.NONE) {
            frame = reserve(length, size, required);
            if (frame == Chunk.NONE) {
                return false;
            }
        }
        Throwable refusal = null;
        boolean settled = false;
        try {
            try {
                // After the CAS, so either this sees the shutdown or the reader's last look sees the frame.
                if (queue.shutDown || !scope.isAlive()) {
                    queue.checkWritable();
                }
                if (Addresses.isShort(source, size)) {
                    Addresses.copyShort(all, source, offset, base + frame, size);
                } else {
                    Addresses.copy(all, source, offset, base + frame, size);
                }
                Addresses.setRelease(all, base + frame, Frame.recordHeader(type, size));
            } catch (RuntimeException | OutOfMemoryError refused) { // the note below would need heap
                refusal = refused;
                giveUp(frame, length);
            }
            settled = true;
            lease.ringIfAsked(queue.bell);
            Reference.reachabilityFence(this);
        } catch (Error fault) {
            if (!settled) {
                @Nullable Object[] note = {new long[] {frame, length}, null};
                synchronized (this) {
                    try {
                        note[1] = abandoned;
                    } catch (StackOverflowError onEntering) {
                        note[1] = abandoned; // the interpreter checks the stack once it has the monitor
                    }
                    abandoned = note;
                }
            }
            queue.bell.errorPending = true;
            if (!settled) {
                throw fault;
            }
        }
        if (refusal != null) {
            rethrow(refusal);
        }
        return true;
    }

    private static void rethrow(Throwable unchecked) {
        if (unchecked instanceof Error error) {
            throw error;
        }
        throw (RuntimeException) unchecked;
    }

    /** The plain loads are right if the CAS succeeds, as each change of chunk changes the count. */
    private long tryReserve(long length) {
        long count = lease.progress;
        long frame = count - lease.origin;
        boolean fits = (count & ~Lease.COUNT) == 0 && length <= lease.end - frame;
        return fits && lease.compareAndSetProgress(count, count + length) ? frame : Chunk.NONE;
    }

    private boolean fits(long length) {
        long count = lease.progress;
        return (count & ~Lease.COUNT) == 0 && length <= lease.end - (count - lease.origin);
    }

    private long reserve(long length, long size, boolean required) {
        try {
            long frame = reserveOrReplace(length);
            if (frame == Chunk.NONE && queue.recallRoom(Chunk.sizeFor(length))) {
                frame = reserveOrReplace(length);
            }
            if (frame == Chunk.NONE && required) {
                throw queue.full(size);
            }
            return frame;
        } catch (OsException refusal) {
            if (required) {
                throw queue.refused(size, refusal);
            }
            return Chunk.NONE;
        } catch (Error fault) {
            queue.bell.errorPending = true;
            throw fault;
        }
    }

    private long reserveOrReplace(long length) {
        int round = 0;
        for (int losses = 0; ; ) {
            queue.checkWritable();
            if (fits(length)) {
                Backoff.afterLostRace(losses++);
                long frame = tryReserve(length);
                if (frame != Chunk.NONE) {
                    return frame;
                }
            } else if (replacing.tryLock()) {
                try {
                    if (!fits(length)) {
                        return replaceChunk(length);
                    }
                } finally {
                    replacing.held = false;
                }
            } else {
                round = Backoff.idleUninterruptibly(round);
            }
        }
    }

    /** Starts a new chunk whose first frame is the caller's. */
    private long replaceChunk(long length) {
        Room loose = lease.loose;
        queue.announce(lease);
        queue.giveBack(loose);
        if (!queue.take(Chunk.sizeFor(length), ChunkSupply.preferredSize(length, lease.targetSize), loose)) {
            return Chunk.NONE;
        }
        MemorySegment memory = queue.range.accessible();
        long frame = loose.start + Chunk.HEADER_SIZE;
        if (!loose.zeroed) {
            // The caller's payload is about to be copied in.
            Words.setRelease(memory, frame, Frame.EMPTY);
            Fill.zero(memory, frame + length, loose.end - frame - length);
        }
        long reserved = length;
        if (loose.end - loose.start > queue.fullChunkSize && frame + length < loose.end) {
            // A small record here would keep all of the chunk from being reused.
            reserved = loose.end - frame;
            giveUp(frame + length, reserved - length);
        }
        long progress;
        do {
            progress = lease.progress;
        } while (!lease.compareAndSetProgress(progress, progress | Lease.BUSY));
        try {
            long count = progress & Lease.COUNT;
            boolean hasChunk = (progress & DETACHED) == 0;
            lease.targetSize =
                    queue.nextTarget(lease.targetSize, hasChunk ? lease.end - (count - lease.origin) : Long.MAX_VALUE);
            progress = lease.moveOn(memory, count, hasChunk, queue.free) + reserved;
        } finally {
            lease.progress = progress;
        }
        try {
            queue.giveBack(loose);
        } catch (VirtualMachineError fault) {
            // The frame is taken and must be written. The room goes back with the next chunk or recall.
            queue.bell.errorPending = true;
        }
        return frame;
    }

    /** Takes the chunk back if the reader has finished all that is in it, and tells whether that may have made room. */
    boolean detachIfRead() {
        boolean isLoose = !lease.loose.isEmpty() && replacing.tryLock(); // a racy look, as only an error leaves any
        if (isLoose) {
            try {
                queue.giveBack(lease.loose);
            } finally {
                replacing.held = false;
            }
        }
        if (lease.reader.read != lease.progress && detached.isEmpty()) {
            return isLoose;
        }
        detaching.lock();
        try {
            queue.giveBack(detached);
            long count = lease.progress;
            long chunk = lease.chunk;
            long end = lease.end;
            if (lease.reader.read == count && lease.compareAndSetProgress(count, count | DETACHED)) {
                detached.start = chunk;
                detached.end = end;
                queue.giveBack(detached);
            }
        } finally {
            detaching.held = false;
        }
        return true;
    }

    /** A header that is no record holds the length to skip. */
    private void giveUp(long frame, long length) {
        Words.setRelease(queue.range.accessible(), frame, length);
    }

    /** Called by the reader alone, before it looks at the stream. */
    void giveUpAbandoned() {
        while (abandoned != null) {
            synchronized (this) {
                @Nullable Object[] pair = Objects.requireNonNull(abandoned);
                long[] frame = (long[]) Objects.requireNonNull(pair[0]);
                giveUp(frame[0], frame[1]);
                abandoned = (Object[]) pair[1];
            }
        }
    }

    long unread() {
        long read = lease.reader.read;
        return (lease.progress & Lease.COUNT) - read;
    }
}
