package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jctools.queues.varhandle.SpmcVarHandleArrayQueue;
import org.jspecify.annotations.Nullable;

/**
 * Chunks of one size on their way from the reader straight back to the writers, with no lock and no garbage.
 *
 * <p>The ring only says where to look, and a chunk changes hands by its own flag. An error in the middle of a ring's
 * operation can drop an entry or jam it, and then the flags still know every chunk.
 */
final class WarmChunks {
    /** Enough for the steady state; what a burst leaves beyond it would only go cold. */
    static final int MOST = 64;

    private static final int SLOTS = 1024;
    private static final VarHandle FREE = Handles.field(MethodHandles.lookup(), Warm.class, "free", boolean.class);

    private final long size;

    /** Written by the reader alone. Each release store pairs with the loads of a search. */
    private final AtomicReferenceArray<@Nullable Warm> known = new AtomicReferenceArray<>(SLOTS);

    /** Replaced after an error; the store pairs with the load before each use. */
    private volatile SpmcVarHandleArrayQueue<Warm> ring = new SpmcVarHandleArrayQueue<>(MOST);

    /** Counts the errors in the ring, as far as racing increments do. Carries no other data. */
    private volatile int errors;

    private int errorsMended;

    private static final class Warm {
        final long chunk;

        /** The reader's store releases its last read of the chunk to the CAS of whoever takes it. */
        volatile boolean free;

        /** Published by {@link #free}. */
        boolean zeroed;

        Warm(long chunk) {
            this.chunk = chunk;
        }
    }

    WarmChunks(long size) {
        this.size = size;
    }

    /** Empties a room that holds a chunk of that size, unless enough of them wait. Called by the reader alone. */
    @SuppressWarnings("NonAtomicVolatileUpdate")
    void offer(Extent room) {
        int slot = (int) (room.start / size % SLOTS);
        Warm warm = known.get(slot);
        if (room.end - room.start != size || (warm != null && warm.free)) {
            return;
        }
        if (warm == null || warm.chunk != room.start) {
            warm = new Warm(room.start);
            known.setRelease(slot, warm);
        }
        room.end = room.start;
        warm.zeroed = room.zeroed;
        warm.free = true;
        try {
            SpmcVarHandleArrayQueue<Warm> used = ring;
            if (!used.relaxedOffer(warm) || !used.equals(ring)) {
                take(warm, room);
            }
        } catch (Error fault) {
            errors++;
            throw fault;
        }
    }

    @SuppressWarnings("NonAtomicVolatileUpdate")
    boolean poll(Extent room) {
        try {
            for (Warm warm = ring.relaxedPoll(); warm != null; warm = ring.relaxedPoll()) {
                if (take(warm, room)) {
                    return true;
                }
            }
            return false;
        } catch (Error fault) {
            errors++;
            throw fault;
        }
    }

    /** After an error, starts a new ring and puts all chunks in the map. For one thread at a time. */
    void mend(FreeMap map, Extent room) {
        int seen = errors;
        if (seen != errorsMended) {
            ring = new SpmcVarHandleArrayQueue<>(MOST);
            for (int slot = 0; slot < SLOTS; slot++) {
                Warm warm = known.get(slot);
                if (warm != null && take(warm, room)) {
                    map.add(room);
                }
            }
            errorsMended = seen;
        }
    }

    private boolean take(Warm warm, Extent room) {
        if (!FREE.compareAndSet(warm, true, false)) {
            return false;
        }
        room.start = warm.chunk;
        room.end = warm.chunk + size;
        room.zeroed = warm.zeroed;
        return true;
    }
}
