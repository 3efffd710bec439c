package io.vmarena.concurrent;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.concurrent.internal.Span;
import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import org.jspecify.annotations.Nullable;

/**
 * An allocator for one thread at a time, which takes chunks from a {@link ConcurrentArena} and fills them with no
 * atomic instruction. Its blocks belong to the arena and outlive the lane. It works until the arena itself has no room
 * for a request, and goes on working after the arena is reset.
 */
@SuppressWarnings("exports") // users need not have JSpecify
public final class Lane implements SegmentAllocator, AutoCloseable {
    private final ConcurrentArena arena;
    private final SharedBump bump;
    private final MemorySegment memory;
    private boolean closed;

    // The collector may move two lanes next to each other.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    private final long base;
    private long nextAddress;
    private long endAddress = -1;
    private long epoch;
    private long chunkSize = Chunks.FIRST_SIZE;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

    Lane(ConcurrentArena arena, SharedBump bump) {
        this.arena = arena;
        this.bump = bump;
        memory = bump.memory();
        base = memory.address();
    }

    /**
     * {@return a zeroed block}
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     * @throws ArenaExhaustedException if it does not fit, or the operating system refuses the memory
     */
    @Override
    public MemorySegment allocate(long size, long alignment) {
        return memory.asSlice(take(size, alignment, true), size);
    }

    /**
     * {@return a zeroed block aligned to 16, as from malloc}
     *
     * @param size its size in bytes, which may be 0
     */
    @Override
    public MemorySegment allocate(long size) {
        return allocate(size, Requests.DEFAULT_ALIGNMENT);
    }

    /**
     * {@return a zeroed block} Byte data, such as an array of bytes, is aligned to 16 as in the JDK's arenas.
     *
     * @param layout its size and least alignment
     */
    @Override
    public MemorySegment allocate(MemoryLayout layout) {
        return allocate(layout.byteSize(), Requests.alignmentOf(layout));
    }

    /**
     * {@return a block that may hold earlier data}
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     * @throws ArenaExhaustedException if it does not fit, or the operating system refuses the memory
     */
    public MemorySegment allocateUninitialized(long size, long alignment) {
        return arena.uninitialized(take(size, alignment, true), size);
    }

    /**
     * {@return a zeroed block, or null if it does not fit or the operating system refuses the memory}
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     */
    public @Nullable MemorySegment tryAllocate(long size, long alignment) {
        long start = take(size, alignment, false);
        return start == SharedBump.NO_ROOM ? null : memory.asSlice(start, size);
    }

    private long take(long size, long alignment, boolean required) {
        Requests.check(size, alignment);
        long address = Requests.alignUp(nextAddress, alignment);
        if (size <= endAddress - address && epoch == arena.epoch()) {
            nextAddress = address + size;
            return address - base;
        }
        return takeFromArena(size, alignment, required);
    }

    private long takeFromArena(long size, long alignment, boolean required) {
        if (closed) {
            throw new IllegalStateException("The lane is closed");
        }
        giveBackChunk();
        try {
            long start =
                    Chunks.serves(size, alignment) ? refill(size, alignment) : Chunks.takeBlock(bump, size, alignment);
            if (start == SharedBump.NO_ROOM && required) {
                throw bump.usage().full(size, alignment);
            }
            return start;
        } catch (OsException refusal) {
            if (required) {
                throw bump.range().refused(bump.used(), size, alignment, refusal);
            }
            return SharedBump.NO_ROOM;
        }
    }

    private long refill(long size, long alignment) {
        epoch = arena.epoch();
        long chunk = Chunks.take(bump, size, alignment, chunkSize);
        if (chunk == Span.EMPTY) {
            return SharedBump.NO_ROOM;
        }
        chunkSize = Chunks.sizeAfter(chunkSize);
        long start = Span.offset(chunk);
        endAddress = base + Span.end(chunk);
        nextAddress = base + start + size;
        return start;
    }

    /** Returns the rest of the chunk if it is last in the arena, and forgets a chunk from before a reset. */
    private void giveBackChunk() {
        long next = nextAddress;
        long end = endAddress;
        // Threads that wrongly share a new lane can see an end without a start, which would wreck the arena's offset.
        if (epoch != arena.epoch() || (base <= next && next < end && bump.giveBack(next - base, end - base))) {
            endAddress = -1;
        }
    }

    /** Ends the lane. Its blocks stay valid. Closing it again has no effect. */
    @Override
    public void close() {
        giveBackChunk();
        endAddress = -1;
        closed = true;
    }

    @Override
    public String toString() {
        return "Lane[" + arena + "]";
    }
}
