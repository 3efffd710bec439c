package io.vmarena.concurrent.internal;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Reservation;
import io.vmarena.internal.UncheckedFill;
import io.vmarena.internal.Usage;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;

/** The offset that threads move with a CAS, and only over pages that are committed already. */
public final class SharedBump {
    /** Returned in place of an offset when a request does not fit. */
    public static final long NO_ROOM = -1;

    /** Returned by {@link #takeOnce} when another thread moved the offset first. */
    public static final long LOST_RACE = -2;

    /** Set in the offset during a trim. It lies beyond every limit, so that nothing fits meanwhile. */
    private static final long TRIMMING = 1L << 60;

    private static final VarHandle TOP = Handles.field(MethodHandles.lookup(), "top", long.class);
    private static final VarHandle FRESH_FROM = Handles.field(MethodHandles.lookup(), "freshFrom", long.class);

    private final Reservation reservation;
    private final SharedRange range;
    private final MemorySegment memory;
    private final long base;

    /** Bytes from here on were never handed out. Raised before the offset drops, and read after a winning CAS. */
    private volatile long freshFrom;

    // Not a PaddedLong: no load passes the previous CAS, so the time of one more would add to every allocation.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13, a14;

    /** Every change is a CAS or a volatile store, and pairs with the load that starts the next allocation. */
    private volatile long top;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7, z8, z9, z10, z11, z12, z13, z14;

    public SharedBump(ArenaOptions options, VirtualMemory os) {
        reservation = new Reservation(os, options.withShared(true));
        range = new SharedRange(reservation, 0);
        memory = reservation.memory();
        base = memory.address();
        range.commitInitially(options.initialCommit());
    }

    public SharedRange range() {
        return range;
    }

    /** Returns the whole reservation, which may be sliced only where this class has handed out an offset. */
    public MemorySegment memory() {
        return memory;
    }

    public long used() {
        return top & ~TRIMMING;
    }

    /** Tries once, and returns an offset, {@link #NO_ROOM} or {@link #LOST_RACE}. Small enough to inline everywhere. */
    public long takeOnce(long size, long alignment) {
        long seen = top;
        long start = Requests.alignOffset(base, seen, alignment);
        if (size > range.limit() - start) {
            return NO_ROOM;
        }
        return TOP.compareAndSet(this, seen, start + size) ? start : LOST_RACE;
    }

    /** Takes committed memory. Lock-free, and never calls the system. */
    public long takeCommitted(long size, long alignment) {
        long start = takeOnce(size, alignment);
        for (int losses = 0; start == LOST_RACE; losses++) {
            Backoff.afterLostRace(losses);
            start = takeOnce(size, alignment);
        }
        if (start == NO_ROOM) {
            range.checkOpen();
        }
        return start;
    }

    /**
     * Takes memory, and commits more if need be.
     *
     * @throws OsException if the system refuses
     */
    public long take(long size, long alignment) {
        while (true) {
            long start = takeCommitted(size, alignment);
            if (start != NO_ROOM || !makeRoom(size, alignment)) {
                return start;
            }
        }
    }

    /**
     * Takes {@code preferred} bytes, or fewer but at least {@code least} where that avoids a commit.
     *
     * @param least more than 0
     * @return the {@link Span}, which is empty if there is no room
     */
    public long takeSpan(long least, long preferred, long alignment) {
        while (true) {
            long size = Math.min(preferred, range.limit() - nextStart(alignment));
            if (size >= least) {
                long start = takeOnce(size, alignment);
                if (start >= 0) {
                    return Span.between(start, start + size);
                }
                // No back-off: chunks are taken too seldom for the race to repeat.
            } else if (!makeRoom(least, alignment)) {
                return Span.EMPTY;
            }
        }
    }

    private long nextStart(long alignment) {
        return Requests.alignOffset(base, top, alignment);
    }

    private boolean makeRoom(long size, long alignment) {
        range.checkOpen();
        long seen = top;
        if (seen >= TRIMMING) {
            range.lock();
            range.lock.held = false;
            range.wakeWaiters();
            return true;
        }
        long start = Requests.alignOffset(base, seen, alignment);
        if (size > range.capacity() - start) {
            return false;
        }
        range.commit(start + size);
        return true;
    }

    /** Tells whether a range just taken from this offset on was never handed out before. */
    public boolean isFresh(long start) {
        return start >= freshFrom;
    }

    /**
     * Zeroes the part of a range just taken that may hold old data, and leaves fresh pages untouched. Nobody wipes ahead
     * of the offset: if such a thread stalled, the others would have to wait for it or leave a gap.
     */
    public void wipe(long start, long size) {
        long dirty = Math.min(size, freshFrom - start);
        if (dirty > 0) {
            Fill.zero(memory, start, dirty);
        }
    }

    /** The same for a block that is likely to be small, in so little code that the allocation is still inlined. */
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    public void wipeBlock(long start, long address, long size) {
        long dirty = Math.min(size, freshFrom - start);
        if (dirty > UncheckedFill.MOST) {
            Fill.with((byte) 0, memory, start, dirty);
        } else if (dirty > 0) {
            // The range was open at the CAS, and closed memory stays accessible for as long as its scope is reachable.
            UncheckedFill.zeroExactly(address, dirty);
        }
        Reference.reachabilityFence(memory);
    }

    /** Takes back a range that nobody has written to, if it is still the last. */
    public boolean giveBack(long start, long end) {
        return top == end && TOP.compareAndSet(this, end, start);
    }

    /** Takes back a range that may have been written to, if it is still the last. */
    public boolean giveBackDirty(long start, long end) {
        long seen = freshFrom;
        while (seen < end && !FRESH_FROM.compareAndSet(this, seen, end)) {
            seen = freshFrom;
        }
        return giveBack(start, end);
    }

    public void reset(boolean poison) {
        range.lock();
        try {
            if (poison) {
                Fill.with(Fill.RELEASED, memory, 0, used());
            }
            while (!giveBackDirty(0, used())) {
                Thread.onSpinWait();
            }
        } finally {
            range.lock.held = false;
            range.wakeWaiters();
        }
    }

    /** Holds the offset still while pages are released, so that a block allocated meanwhile loses no data. */
    public void trim() {
        range.lock();
        try {
            long used;
            do {
                used = used();
            } while (!TOP.compareAndSet(this, used, used | TRIMMING));
            try {
                range.lowerLimit(reservation.trim(used, Math.max(used, range.limit())));
            } finally {
                top = used;
            }
        } finally {
            range.lock.held = false;
            range.wakeWaiters();
        }
    }

    /** Gives back the pages of a range that nobody uses. They stay accessible. */
    public void release(long from, long to) {
        range.lock();
        try {
            reservation.trim(from, to);
            range.pagesWereReleased();
        } finally {
            range.lock.held = false;
            range.wakeWaiters();
        }
    }

    public Usage usage() {
        return range.usage(range.isOpen() ? used() : 0);
    }
}
