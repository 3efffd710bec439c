package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.SlowWork;
import io.vmarena.concurrent.internal.SpinLock;
import io.vmarena.internal.Fill;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.records.internal.write.Lease;
import io.vmarena.records.internal.write.OrderedAppender;
import java.lang.foreign.MemorySegment;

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

    /** Finding the next chunk, which may take a commit. */
    private final SlowWork replacement = new SlowWork();

    /** Guards the lease's loose room and target size. */
    private final SpinLock replacing = replacement.lock;

    /** Held to take the chunk back. It guards the room that follows. */
    private final SpinLock detaching = new SpinLock();

    private final Extent detached = new Extent();

    QueueAppender(QueueSupply queue) {
        super(queue);
        this.queue = queue;
        lease.progress = DETACHED;
    }

    /** The plain loads are right if the CAS succeeds, as each change of chunk changes the count. */
    @Override
    protected long tryReserve(long length) {
        long count = lease.progress;
        long frame = count - lease.origin;
        boolean fits = (count & ~Lease.COUNT) == 0 && length <= lease.end - frame && !queue.shutDown;
        return fits && lease.compareAndSetProgress(count, count + length) ? frame : Chunk.NONE;
    }

    @Override
    protected boolean mayHaveEnded() {
        return queue.shutDown || queue.closing;
    }

    @Override
    protected void wakeReader() {
        lease.ringIfAsked(queue.bell);
    }

    private boolean fits(long length) {
        long count = lease.progress;
        return (count & ~Lease.COUNT) == 0 && length <= lease.end - (count - lease.origin);
    }

    @Override
    protected long reserve(long length) {
        long frame = reserveOrReplace(length);
        return frame == Chunk.NONE && queue.recallRoom(Chunk.sizeFor(length)) ? reserveOrReplace(length) : frame;
    }

    private long reserveOrReplace(long length) {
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
                    try {
                        replacement.wakeAll();
                    } catch (VirtualMachineError noCall) {
                        // The caller must learn of its frame, and the others wake by themselves.
                    }
                }
            } else {
                replacement.awaitWorker();
            }
        }
    }

    /** Starts a new chunk whose first frame is the caller's. */
    private long replaceChunk(long length) {
        Extent loose = lease.loose;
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
            queue.giveUpFrame(frame + length, reserved - length);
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
                replacement.wakeAll();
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

    long unread() {
        long read = lease.reader.read;
        return (lease.progress & Lease.COUNT) - read;
    }
}
