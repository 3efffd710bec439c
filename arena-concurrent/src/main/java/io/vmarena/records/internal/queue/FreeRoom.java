package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.concurrent.internal.SpinLock;
import io.vmarena.internal.Requests;
import io.vmarena.records.internal.frame.Chunk;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The part of a queue that no stream holds. Full-sized chunks wait among the {@link WarmChunks}.
 * The rest merge in a {@link FreeMap}, and the arena's offset moves only when neither has room.
 */
final class FreeRoom {

    /** What a trim gives back below the arena's offset: a multiple of every page size. */
    private static final long TRIM_BLOCK = 64 << 10;

    /** Guards the map and what follows it. Only a trim holds it across a system call, and the reader never takes it. */
    final SpinLock lock = new SpinLock();

    private final FreeMap map;
    private final Extent inTransit = new Extent();
    private final BitSet trimmedBlocks = new BitSet();

    /** The returned chunks that are yet to be put in the map. */
    private long merging = Chunk.NONE;

    private final SharedBump bump;
    private final SharedRange range;
    private final long unit;
    private final long fullSize;

    private final WarmChunks warm;

    /** The newest of the other chunks that the reader has finished. Its CAS releases them to the swap of a merge. */
    private final AtomicLong returned = new AtomicLong(Chunk.NONE);

    FreeRoom(SharedBump bump, long fullSize) {
        this.bump = bump;
        range = bump.range();
        // The map has at most 2^30 units.
        unit = Math.max(Chunk.ALIGNMENT, Long.highestOneBit(range.capacity() - 1) >> 29);
        this.fullSize = fullSize;
        map = new FreeMap(unit);
        warm = new WarmChunks(fullSize);
    }

    long roundUp(long size) {
        return Requests.alignUp(size, unit);
    }

    /** Returns the size to take for a wish, which is the full size if that is near. */
    long sizeFor(long preferred) {
        return roundUp(preferred <= fullSize && preferred >= fullSize - fullSize / 8 ? fullSize : preferred);
    }

    /**
     * Fills an empty room with {@code least} to about {@code preferred} bytes.
     *
     * @param kept the length of a run that must stay free, for a writer that waits
     * @throws OsException if the system refuses the memory
     */
    boolean take(long least, long preferred, long kept, Extent room) {
        long size = sizeFor(preferred);
        if (kept == 0 && size == fullSize && warm.poll(room)) {
            return true;
        }
        while (true) {
            // While another thread has the map, a request that fits in unused committed pages does not wait for it.
            for (int round = 0; !lock.tryLock(); round = Backoff.idleUninterruptibly(round)) {
                if (kept == 0 && takeFresh(size, false, room)) {
                    return true;
                }
            }
            long fresh;
            try {
                fresh = takeLocked(roundUp(least), size, kept, room);
            } finally {
                lock.held = false;
            }
            if (fresh == 0 || takeFresh(fresh, true, room)) {
                return !room.isEmpty();
            }
        }
    }

    private boolean takeFresh(long size, boolean mayCommit, Extent room) {
        long start = mayCommit ? bump.take(size, unit) : bump.takeCommitted(size, unit);
        if (start == SharedBump.NO_ROOM) {
            return false;
        }
        room.start = start;
        room.end = start + size;
        room.zeroed = bump.isFresh(start);
        return true;
    }

    /** Fills the room from the map, or returns how much to take at the arena's offset, or does neither. */
    private long takeLocked(long least, long preferred, long kept, Extent room) {
        mergeReturned();
        while (map.longestRun() < preferred + kept && warm.poll(inTransit)) {
            map.add(inTransit);
        }
        long size = preferred;
        if (map.longestRun() < preferred + kept) {
            long top = bump.used();
            long lastRun = map.startOfRunBefore(top);
            long atTheEnd = (range.capacity() & -unit) - lastRun;
            size = Math.min(preferred, Math.max(map.longestRun(), atTheEnd) - kept);
            if (size < least) {
                return 0;
            }
            if (size > map.longestRun()) {
                lowerTop(lastRun, top);
                return size;
            }
        }
        map.take(size, room);
        untrim(room.start, room.end);
        return 0;
    }

    /** Joins a free run at the very end to the memory that was never used. */
    private void lowerTop(long lastRun, long top) {
        if (lastRun < top) {
            untrim(lastRun, top);
            map.remove(lastRun, top, inTransit);
            if (bump.giveBackDirty(lastRun, top)) {
                inTransit.end = inTransit.start;
            } else {
                map.add(inTransit);
            }
        }
    }

    private void mergeReturned() {
        if (!inTransit.isEmpty()) {
            map.add(inTransit);
        }
        warm.mend(map, inTransit);

        merge();
        if (returned.get() != Chunk.NONE) {
            merging = returned.getAndSet(Chunk.NONE);
            merge();
        }
    }

    private void merge() {
        while (merging != Chunk.NONE) {
            MemorySegment memory = range.accessible();
            long older = QueueChunk.next(memory, merging);
            inTransit.end = QueueChunk.end(memory, merging);
            inTransit.start = merging;
            merging = older;
            map.add(inTransit);
        }
    }

    /** Empties a writer's room, and tells whether it held any. */
    boolean giveBack(Extent room) {
        if (room.isEmpty()) {
            return false;
        }
        lock.lock();
        try {
            map.add(room);
        } finally {
            lock.held = false;
        }
        return true;
    }

    /** Empties the room of a chunk that the reader has finished. Called by the reader alone. */
    void recycle(Extent room) {
        long chunk = room.start;
        warm.offer(room);
        if (!room.isEmpty()) {
            long older;
            do {
                older = returned.get();
                QueueChunk.link(range.accessible(), chunk, chunk, room.end, older);
            } while (!returned.compareAndSet(older, chunk));
        }
        room.end = chunk;
    }

    /** Gives the pages of all free room back to the system. */
    void trim() {
        lock.lock();
        try {
            mergeReturned();
            for (int left = WarmChunks.MOST; left > 0 && warm.poll(inTransit); left--) {
                map.add(inTransit);
            }
            long top = bump.used();
            lowerTop(map.startOfRunBefore(top), top);
            bump.trim();
            for (long run = map.next(true, 0, top); run < top; ) {
                long end = map.next(false, run, top);
                release(Requests.alignUp(run, TRIM_BLOCK), end & -TRIM_BLOCK);
                run = map.next(true, end, top);
            }
        } finally {
            lock.held = false;
        }
    }

    private void release(long start, long end) {
        int first = (int) (start / TRIM_BLOCK);
        int last = (int) (end / TRIM_BLOCK);
        if (first < last && trimmedBlocks.nextClearBit(first) < last) {
            bump.release(start, end);
            trimmedBlocks.set(first, last);
        }
    }

    private void untrim(long start, long end) {
        trimmedBlocks.clear((int) (start / TRIM_BLOCK), (int) Math.ceilDiv(end, TRIM_BLOCK));
    }

    long committed() {
        lock.lock();
        try {
            return bump.usage().committed() - trimmedBlocks.cardinality() * TRIM_BLOCK;
        } finally {
            lock.held = false;
        }
    }
}
