package io.vmarena.concurrent;

import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.concurrent.internal.Span;
import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** A few chunks, each shared by the threads whose ids map to it. */
final class Stripes implements SegmentAllocator {
    /** A power of two, and enough that two running threads rarely meet. */
    private static final int COUNT =
            Math.clamp(Integer.highestOneBit(Runtime.getRuntime().availableProcessors()) * 4L, 16, 256);

    /** 128 bytes from one stripe to the next, and to the ends of the array. */
    private static final int STRIDE = 16;

    private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(long[].class);

    private final SharedBump bump;
    private final MemorySegment memory;
    private final long base;

    /**
     * Each stripe's free {@link Span}, followed by the size of its last chunk, which is only a hint. The CAS that
     * installs a span releases its wiped memory to the acquiring load of each thread that takes from it.
     */
    private final long[] slots = new long[(COUNT + 2) * STRIDE];

    Stripes(SharedBump bump) {
        this.bump = bump;
        memory = bump.memory();
        base = memory.address();
    }

    @Override
    public MemorySegment allocate(long size) {
        return allocate(size, Requests.DEFAULT_ALIGNMENT);
    }

    @Override
    public MemorySegment allocate(MemoryLayout layout) {
        return allocate(layout.byteSize(), Requests.alignmentOf(layout));
    }

    @Override
    public MemorySegment allocate(long size, long alignment) {
        Requests.check(size, alignment);
        int slot = slotOf((int) Thread.currentThread().threadId());
        long start = takeOnce(slot, size, alignment);
        return memory.asSlice(start != SharedBump.NO_ROOM ? start : takeOrThrow(slot, size, alignment), size);
    }

    private static int slotOf(int stripe) {
        return ((stripe & (COUNT - 1)) + 1) * STRIDE;
    }

    private long takeOnce(int slot, long size, long alignment) {
        long span = (long) SLOT.getAcquire(slots, slot);
        long start = Requests.alignOffset(base, Span.offset(span), alignment);
        return fits(span, size, alignment)
                        && SLOT.compareAndSet(slots, slot, span, Span.between(start + size, Span.end(span)))
                ? start
                : SharedBump.NO_ROOM;
    }

    private boolean fits(long span, long size, long alignment) {
        return span != Span.EMPTY && size <= Span.end(span) - Requests.alignOffset(base, Span.offset(span), alignment);
    }

    private long takeOrThrow(int slot, long size, long alignment) {
        try {
            for (int losses = 0; fits((long) SLOT.getAcquire(slots, slot), size, alignment); losses++) {
                Backoff.afterLostRace(losses);
                long start = takeOnce(slot, size, alignment);
                if (start != SharedBump.NO_ROOM) {
                    return start;
                }
            }
            long start = Chunks.serves(size, alignment)
                    ? refill(slot, size, alignment)
                    : Chunks.takeBlock(bump, size, alignment);
            if (start == SharedBump.NO_ROOM) {
                throw bump.usage().full(size, alignment);
            }
            return start;
        } catch (OsException refusal) {
            throw bump.range().refused(bump.used(), size, alignment, refusal);
        }
    }

    private long refill(int slot, long size, long alignment) {
        long old = (long) SLOT.getAcquire(slots, slot);
        if (Span.size(old) > 0 && Span.end(old) == bump.used() && SLOT.compareAndSet(slots, slot, old, Span.EMPTY)) {
            bump.giveBack(Span.offset(old), Span.end(old));
        }
        long chunkSize = Math.max(Chunks.FIRST_SIZE, Chunks.sizeAfter(slots[slot + 1]));
        long chunk = Chunks.take(bump, size, alignment, chunkSize);
        if (chunk == Span.EMPTY) {
            return SharedBump.NO_ROOM;
        }
        slots[slot + 1] = chunkSize;
        keepLarger(slot, Span.between(Span.offset(chunk) + size, Span.end(chunk)));
        if (!bump.range().isOpen()) {
            clear(); // a racing close may have cleared the stripes before this chunk arrived
        }
        return Span.offset(chunk);
    }

    /** Another thread may have refilled the stripe meanwhile; the smaller span goes back to the arena if it can. */
    private void keepLarger(int slot, long offered) {
        long smaller = offered;
        long held = (long) SLOT.getAcquire(slots, slot);
        if (Span.size(held) < Span.size(offered) && SLOT.compareAndSet(slots, slot, held, offered)) {
            smaller = held;
        }
        if (Span.size(smaller) > 0) {
            bump.giveBack(Span.offset(smaller), Span.end(smaller));
        }
    }

    void clear() {
        for (int stripe = 0; stripe < COUNT; stripe++) {
            SLOT.setRelease(slots, slotOf(stripe), Span.EMPTY);
            slots[slotOf(stripe) + 1] = 0;
        }
    }

    @Override
    public String toString() {
        return bump.usage().describe("Stripes");
    }
}
