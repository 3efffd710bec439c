package io.vmarena.concurrent;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.MemoryArena;
import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Segments;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One contiguous range of virtual memory that any number of threads allocate from, and that grows without moving.
 *
 * <p>An allocation is one CAS on a shared offset. A request beyond the committed pages takes a short lock and commits
 * more, and requests that fit keep succeeding meanwhile. Threads that allocate often do better with a {@link #lane()}
 * each, or with {@link #striped()}.
 *
 * <p>{@link #reset()} is for quiet moments: a block allocated while it runs may alias a later one, and so may the
 * rest of a chunk that a lane or stripe was taking. No race, with {@link #close()} either, can crash the JVM.
 */
@SuppressWarnings("exports") // users need not have JSpecify
public final class ConcurrentArena implements MemoryArena {
    private final SharedBump bump;
    private final MemorySegment memory;
    private final boolean poison;
    private final Stripes stripes;

    /**
     * Changes on reset and close, which tells lanes to drop their chunks. Plain, because the caller orders a reset
     * before the next use of a lane, and a lane that misses a racing close returns only dead segments.
     */
    private long epoch;

    private ConcurrentArena(ArenaOptions options, VirtualMemory os) {
        bump = new SharedBump(options, os);
        memory = bump.memory();
        poison = options.poison();
        stripes = new Stripes(bump);
    }

    /** {@return an arena with the default options} */
    public static ConcurrentArena create() {
        return create(ArenaOptions.defaults());
    }

    /**
     * {@return an arena that has reserved its capacity}
     *
     * @param options its name, sizes and behaviour
     * @throws ArenaExhaustedException if the operating system refuses the reservation or the initial commit
     */
    public static ConcurrentArena create(ArenaOptions options) {
        return create(options, VirtualMemory.system());
    }

    static ConcurrentArena create(ArenaOptions options, VirtualMemory os) {
        return new ConcurrentArena(options, os);
    }

    @Override
    public MemorySegment allocate(long size, long alignment) {
        // Loaded first: no load passes the CAS, and the next CAS waits for the stores that need these.
        SharedBump shared = bump;
        MemorySegment all = Segments.exact(memory);
        long base = all.address();
        long start = take(size, alignment);
        shared.wipeBlock(start, base + start, size);
        return all.asSlice(start, size);
    }

    @Override
    public MemorySegment allocateUninitialized(long size, long alignment) {
        return uninitialized(take(size, alignment), size);
    }

    @Override
    public @Nullable MemorySegment tryAllocate(long size, long alignment) {
        Requests.check(size, alignment);
        long start;
        try {
            start = bump.take(size, alignment);
        } catch (OsException refusal) {
            return null;
        }
        return start == SharedBump.NO_ROOM ? null : zeroed(start, size);
    }

    /**
     * {@return a zeroed block, or null if it does not fit in the committed pages} This never waits and never calls the
     * operating system. It also returns null while a {@link #trim()} runs.
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     */
    public @Nullable MemorySegment tryAllocateCommitted(long size, long alignment) {
        Requests.check(size, alignment);
        long start = bump.takeCommitted(size, alignment);
        return start == SharedBump.NO_ROOM ? null : zeroed(start, size);
    }

    private long take(long size, long alignment) {
        Requests.check(size, alignment);
        long start = bump.takeOnce(size, alignment);
        return start >= 0 ? start : takeOrThrow(size, alignment, start);
    }

    private long takeOrThrow(long size, long alignment, long firstTry) {
        if (firstTry == SharedBump.LOST_RACE) {
            Backoff.afterLostRace(0);
        }
        try {
            long start = bump.take(size, alignment);
            if (start == SharedBump.NO_ROOM) {
                throw bump.usage().full(size, alignment);
            }
            return start;
        } catch (OsException refusal) {
            throw bump.range().refused(bump.used(), size, alignment, refusal);
        }
    }

    private MemorySegment zeroed(long start, long size) {
        bump.wipeBlock(start, memory.address() + start, size);
        return memory.asSlice(start, size);
    }

    MemorySegment uninitialized(long start, long size) {
        if (poison) {
            Fill.with(Fill.UNINITIALIZED, memory, start, size);
        }
        return memory.asSlice(start, size);
    }

    /**
     * Commits memory beyond what is used and faults it in, so that a thread that allocates there waits for neither. It changes no
     * byte. Any thread may call it at any time, and a repeated call costs only what is new.
     *
     * @param bytes how far ahead; it stops at the capacity
     * @throws ArenaExhaustedException if the operating system refuses the memory
     */
    public void commitAhead(long bytes) {
        bump.range().commitAhead(bump.used(), bytes);
    }

    /** {@return a new allocator for one thread at a time, which needs no atomic instruction per allocation} */
    public Lane lane() {
        bump.range().checkOpen();
        return new Lane(this, bump);
    }

    /**
     * {@return an allocator for any thread, virtual ones too} It spreads threads over several offsets and keeps no
     * state per thread. Its blocks are zeroed, and {@code allocate(size)} aligns to 16.
     */
    public SegmentAllocator striped() {
        bump.range().checkOpen();
        return stripes;
    }

    /**
     * {@return a segment's distance from the start of the arena}
     *
     * @param segment a block of this arena, or a part of one
     * @throws IllegalArgumentException if the arena does not {@linkplain #contains contain} it
     */
    public long offsetOf(MemorySegment segment) {
        if (!contains(segment)) {
            throw new IllegalArgumentException(segment + " is not in the used part of " + this);
        }
        return segment.address() - memory.address();
    }

    /**
     * {@return a part of the memory in use}
     *
     * @param offset its distance from the start of the arena
     * @param size its size in bytes
     * @throws IndexOutOfBoundsException if it does not lie below {@link #used()}
     */
    public MemorySegment slice(long offset, long size) {
        Objects.checkFromIndexSize(offset, size, used());
        return memory.asSlice(offset, size);
    }

    /** {@return the bytes handed out, with their padding and the whole chunks of lanes and stripes} */
    @Override
    public long used() {
        bump.range().checkOpen();
        return bump.used();
    }

    @Override
    public long committed() {
        bump.range().checkOpen();
        return bump.usage().committed();
    }

    @Override
    public long capacity() {
        return memory.byteSize();
    }

    @Override
    public boolean contains(MemorySegment segment) {
        return Requests.liesWithin(segment, memory.address(), used());
    }

    @Override
    public void reset() {
        dropChunks();
        bump.reset(poison);
        dropChunks(); // those that a racing lane or stripe took meanwhile
    }

    @Override
    public void trim() {
        bump.trim();
    }

    @Override
    public MemorySegment.Scope scope() {
        return memory.scope();
    }

    @Override
    public void close() {
        try {
            bump.range().close();
        } finally {
            if (!bump.range().isOpen()) {
                dropChunks();
            }
        }
    }

    private void dropChunks() {
        epoch++;
        stripes.clear();
    }

    long epoch() {
        return epoch;
    }

    @Override
    public String toString() {
        return bump.usage().describe("ConcurrentArena");
    }
}
