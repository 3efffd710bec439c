package io.vmarena.records.internal.queue.shared;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.internal.Segments;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.queue.OrderedAppender;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * The ordered stream of a queue in a file. An append takes its place by a CAS of a pending header, which names its
 * opener, over the filling of the newest ordered chunk. One that finds no room there announces a chunk with its frame
 * first in it. The reader takes ordered chunks by ticket, so racing appends may all do that.
 */
final class SharedAppender extends OrderedAppender {
    private static final long TRY_AGAIN = -2;

    private final SharedQueueSupply queue;
    private final QueueFile file;
    private final MemorySegment all;
    private final long base;

    /**
     * Null until this opener has announced a chunk of its own, behind all that earlier openers left. The store publishes
     * the look at the chunk to the next append's load.
     */
    private volatile @Nullable Tail tail;

    private static final class Tail {
        final SharedChunk chunk;
        long entry;
        boolean wasLive;

        /** Where some frame begins. Racy: any value that was ever stored will do. */
        long hint;

        Tail(QueueFile file) {
            chunk = new SharedChunk(file);
        }

        Tail at(long newest) {
            entry = newest;
            wasLive = !chunk.file.isCut(Announcements.unit(newest)) && chunk.load(newest) && chunk.isOrdered();
            hint = chunk.read;
            return this;
        }
    }

    SharedAppender(SharedQueueSupply queue) {
        super(queue);
        this.queue = queue;
        all = queue.allAddresses;
        file = queue.file;
        base = file.memory.address();
    }

    @Override
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    public boolean append(int type, MemorySegment source, long offset, long size, boolean required) {
        Frame.checkPayloadSize(size);
        long length = Frame.recordLength(size, Frame.HEADER_SIZE);
        long stated = length > queue.fullChunkSize ? SharedChunk.ALONE : length;
        long pending = Frame.control(Frame.PENDING, stated, queue.attachment.number);
        queue.checkWritable();
        queue.leftovers.settle();
        long frame = tryReserve(length, pending);
        if (frame == Chunk.NONE) {
            frame = reserve(length, pending);
            if (frame == Chunk.NONE) {
                if (required) {
                    throw queue.full(size);
                }
                return false;
            }
        }
        RuntimeException refusal = null;
        boolean settled = false;
        try {
            try {
                queue.checkWritable(); // after the CAS, so either this sees a shutdown or the reader sees the frame
                Addresses.copy(all, source, offset, base + frame, size);
                Addresses.setRelease(all, base + frame, Frame.recordHeader(type, size));
            } catch (RuntimeException unreadableOrShutDown) {
                refusal = unreadableOrShutDown;
                queue.range.checkOpen();
                queue.leftovers.giveUpFrame(frame, stated);
            }
            settled = true;
            if (!file.os.hasBarrier()) {
                VarHandle.fullFence();
            }
            file.recordsBell.ring();
            Reference.reachabilityFence(this);
        } catch (Error fault) {
            if (!settled) {
                @Nullable Object[] note = {new long[] {frame, stated}, null};
                synchronized (queue.leftovers) {
                    try {
                        note[1] = queue.leftovers.newest;
                    } catch (StackOverflowError onEntering) {
                        note[1] = queue.leftovers.newest; // the interpreter checks the stack once it has the monitor
                    }
                    queue.leftovers.newest = note;
                }
                throw fault;
            }
        }
        if (refusal != null) {
            throw refusal;
        }
        return true;
    }

    private long tryReserve(long length, long pending) {
        Tail known = tail;
        if (known == null || length > queue.fullChunkSize) {
            return Chunk.NONE;
        }
        for (int losses = 0; ; losses++) {
            long newest = file.get(QueueHeader.ORDERED);
            if (newest != known.entry) {
                queue.announcements.checkedUnit(newest, QueueHeader.ORDERED);
                known = new Tail(file).at(newest);
                tail = known;
            }
            if (!known.wasLive) {
                return Chunk.NONE;
            }
            SharedChunk chunk = known.chunk;
            long slot = chunk.endOfFrames(known.hint);
            // The state shows that the walk was through this chunk. From then on its filling is at the slot only once.
            if (length > chunk.limit - slot
                    || file.state(chunk.unit) != ChunkState.of(chunk.ticket, ChunkState.BUSY)
                    || file.get(slot) == Frame.END_HEADER) {
                return Chunk.NONE;
            }
            if (file.compareAndSet(slot, chunk.empty, pending)) {
                known.hint = slot + length;
                return slot;
            }
            Backoff.afterLostRace(losses);
        }
    }

    private long reserve(long length, long pending) {
        for (boolean mayYield = true; ; mayYield = false) {
            long frame = startChunk(length, pending, mayYield);
            if (frame == Chunk.NONE && queue.recallRoom(Chunk.sizeFor(length))) {
                frame = startChunk(length, pending, mayYield);
            }
            long reserved = frame >= 0 ? frame : tryReserve(length, pending);
            if (reserved != Chunk.NONE || frame != TRY_AGAIN) {
                return reserved;
            }
        }
    }

    /** If it may yield, it gives {@link #TRY_AGAIN} where another append has started a chunk meanwhile. */
    private long startChunk(long length, long pending, boolean mayYield) {
        Tail last = tail;
        boolean alone = length > queue.fullChunkSize;
        long doubled = last != null && last.wasLive ? 2 * (last.chunk.limit - last.chunk.start) : 1;
        if (queue.isKnownFull(Chunk.sizeFor(length))) {
            return Chunk.NONE;
        }
        Tail next = new Tail(file); // now, as a full heap would leave no room for the note below
        long tag = queue.attachment.newTag();
        try {
            long run = queue.take(tag, Chunk.sizeFor(length), Math.min(file.layout.unitsFor(doubled), queue.fullUnits));
            if (run == Units.NO_RUN) {
                return Chunk.NONE;
            }
            int unit = Units.first(run);
            long frame = file.layout.start(unit) + SharedChunk.HEADER_SIZE;
            long limit = alone ? frame + length : queue.limitOf(run);
            SharedChunk.prepare(file, file.layout.start(unit), limit, SharedChunk.ORDERED, Announcements.NO_ENTRY);
            file.set(frame, pending);
            fill(frame + length, limit, SharedChunk.filling(file, tag));
            if (mayYield && !alone && last != null && file.get(QueueHeader.ORDERED) != last.entry) {
                queue.units.release(tag, unit);
                return TRY_AGAIN;
            }
            makeNewest(Announcements.entry(queue.announcements.announce(unit), unit), next, last);
            return frame;
        } catch (Error fault) {
            @Nullable Object[] note = {new long[] {tag}, null};
            synchronized (queue.leftovers) {
                try {
                    note[1] = queue.leftovers.newest;
                } catch (StackOverflowError onEntering) {
                    note[1] = queue.leftovers.newest; // the interpreter checks the stack once it has the monitor
                }
                queue.leftovers.newest = note;
            }
            throw fault;
        }
    }

    /** Makes no slice, as a full heap would leave no room for the note of its units either. */
    private void fill(long from, long to, long filling) {
        MemorySegment exact = Segments.exact(file.memory);
        int words = (int) ((to - from) / Long.BYTES);
        for (int word = 0; word < words; word++) {
            Words.set(exact, from + (long) word * Long.BYTES, filling);
        }
    }

    private void makeNewest(long entry, Tail next, @Nullable Tail last) {
        long newest;
        do {
            newest = file.get(QueueHeader.ORDERED);
            queue.announcements.checkedUnit(newest, QueueHeader.ORDERED);
        } while (newest < entry && !file.compareAndSet(QueueHeader.ORDERED, newest, entry));
        tail = next.at(entry);
        long end = last != null && last.wasLive ? last.chunk.endOrdered(last.hint) : Chunk.NONE;
        if (last != null && end != Chunk.NONE) {
            queue.units.releaseBehind(last.chunk.tag, end);
        }
    }
}
