package io.vmarena.records.internal.ipc;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.internal.Segments;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.wait.Doorbell;
import io.vmarena.records.internal.write.OrderedAppender;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The ordered stream of a queue in a file. An append takes its place by a CAS of a pending header, which names its
 * opener, over the filling of the newest ordered chunk. One that finds no room there announces a chunk with its frame
 * first in it. The reader takes ordered chunks by ticket, so racing appends may all do that.
 */
final class QueueFileAppender extends OrderedAppender {
    private static final long TRY_AGAIN = -2;

    private final QueueFileSupply queue;
    private final QueueFile file;
    private final int number;

    /** Whether no sleeper can make a barrier on its behalf. */
    private final boolean fences;

    /**
     * Null until this opener has announced a chunk of its own, behind all that earlier openers left. The store publishes
     * the look at the chunk to the next append's load.
     */
    private volatile @Nullable Tail tail;

    private static final class Tail {
        final QueueFileChunk chunk;
        long entry;
        boolean wasLive;

        // For the fast path. The limit is 0 unless the chunk was live.
        long limit;
        long stateAddress;
        long busyState;

        /** Where some frame begins. Racy: any value that was ever stored will do. */
        long hint;

        Tail(QueueFile file) {
            chunk = new QueueFileChunk(file);
        }

        Tail at(long newest) {
            entry = newest;
            wasLive = !chunk.file.isCut(Announcements.unit(newest)) && chunk.load(newest) && chunk.isOrdered();
            hint = chunk.read;
            limit = wasLive ? chunk.limit : 0;
            stateAddress = chunk.file.memory.address() + chunk.file.layout.state(Announcements.unit(newest));
            busyState = ChunkState.of(Announcements.ticket(newest), ChunkState.BUSY);
            return this;
        }
    }

    QueueFileAppender(QueueFileSupply queue) {
        super(queue);
        this.queue = queue;
        file = queue.file;
        number = queue.attachment.number;
        fences = !file.os.hasBarrier();
    }

    /**
     * The hint is where a frame of this chunk ends, and the filling is there only until the next begins. After a close the
     * words read 0.
     */
    @Override
    protected long tryReserve(long length) {
        Tail known = tail;
        if (known == null) {
            return Chunk.NONE;
        }
        long slot = known.hint;
        if (length > Math.min(known.limit - slot, queue.fullChunkSize)
                || Addresses.getVolatile(all, base + QueueHeader.ORDERED) != known.entry
                || Addresses.getVolatile(all, known.stateAddress) != known.busyState
                || queue.leftovers.newest != null
                || !Addresses.compareAndSet(
                        all, base + slot, known.chunk.empty, Frame.control(Frame.PENDING, length, number))) {
            return Chunk.NONE;
        }
        known.hint = slot + length;
        return slot;
    }

    @Override
    protected boolean mayHaveEnded() {
        return Addresses.getVolatile(all, base + QueueHeader.INTAKE) != QueueFile.INTAKE_IS_OPEN
                || queue.refusesWriters();
    }

    /** After a close the ring throws, as the record may have missed the file. */
    @Override
    protected void wakeReader() {
        if (fences) {
            VarHandle.fullFence();
        }
        if (Doorbell.isArmed(Addresses.getVolatile(all, base + QueueHeader.RECORDS_BELL)) || queue.closing) {
            file.recordsBell.ring();
        }
    }

    @Override
    protected long reserve(long length) {
        long pending = Frame.control(Frame.PENDING, queue.statedLength(length), number);
        long frame = reserveInNewest(length, pending);
        return frame != Chunk.NONE ? frame : reserveInNext(length, pending);
    }

    private long reserveInNewest(long length, long pending) {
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
            QueueFileChunk chunk = known.chunk;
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

    private long reserveInNext(long length, long pending) {
        for (boolean mayYield = true; ; mayYield = false) {
            long frame = startChunk(length, pending, mayYield);
            if (frame == Chunk.NONE && queue.recallRoom(Chunk.sizeFor(length))) {
                frame = startChunk(length, pending, mayYield);
            }
            long reserved = frame >= 0 ? frame : reserveInNewest(length, pending);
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
            long frame = file.layout.start(unit) + QueueFileChunk.HEADER_SIZE;
            long limit = alone ? frame + length : queue.limitOf(run);
            QueueFileChunk.prepare(
                    file, file.layout.start(unit), limit, QueueFileChunk.ORDERED, Announcements.NO_ENTRY);
            file.set(frame, pending);
            fill(frame + length, limit, QueueFileChunk.filling(file, tag));
            if (mayYield && !alone && last != null && file.get(QueueHeader.ORDERED) != last.entry) {
                queue.units.release(tag, unit);
                return TRY_AGAIN;
            }
            makeNewest(Announcements.entry(queue.announcements.announce(unit), unit), next, last);
            return frame;
        } catch (Error fault) {
            @Nullable Object[] note = {queue, new long[] {tag}, null};
            synchronized (queue.leftovers) {
                try {
                    note[2] = queue.leftovers.newest;
                } catch (StackOverflowError onEntering) {
                    note[2] = queue.leftovers.newest; // the interpreter checks the stack once it has the monitor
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
