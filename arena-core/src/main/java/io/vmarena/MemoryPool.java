package io.vmarena;

import io.vmarena.internal.Fill;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.ReservedSpace;
import io.vmarena.internal.Usage;
import io.vmarena.internal.block.Block;
import io.vmarena.internal.pool.Holes;
import io.vmarena.internal.pool.PoolHeader;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * One region from which blocks are allocated and freed in any order, by any thread. A request takes the lowest free
 * range that fits, and a freed block joins its free neighbours. Each block costs a header of 16 bytes, and is padded to
 * a multiple of 16.
 *
 * <p>A freed segment is stale: it may alias a newer block or its header, but is safe to touch until the pool closes.
 */
public final class MemoryPool implements AutoCloseable {
    private static final String NAME = "pool";
    private static final long GRAIN = Requests.DEFAULT_ALIGNMENT;
    private static final long SMALLEST_SIZE = PoolHeader.SIZE + GRAIN;

    /** An arena gets blocks beyond what it needs only up to this share of the largest hole, to leave others room. */
    private static final long GENEROUS_SHARE = 2;

    private final ReservedSpace space;
    private final MemorySegment region;

    // The monitor of holes guards it and the fields below.
    private final Holes holes = new Holes();
    private int arenas;

    /** Nothing from this offset on was ever handed out, so it is still zero. */
    private long dirty;

    // A range that an error kept from reaching its caller, and that the next call frees. Empty if there is none.
    private long lostStart;
    private long lostEnd;

    private MemoryPool(ReservedSpace space) {
        this.space = space;
        region = space.window;
        holes.give(0, region.byteSize());
    }

    /**
     * {@return a new pool} All of it is committed at once.
     *
     * @param size its size in bytes, headers included; at least 32, and rounded down to a multiple of 16
     * @throws ArenaExhaustedException if the operating system refuses the memory
     */
    public static MemoryPool create(long size) {
        return create(size, VirtualMemory.system());
    }

    static MemoryPool create(long size, VirtualMemory os) {
        if (size < SMALLEST_SIZE) {
            throw new IllegalArgumentException("A pool's size must be at least " + SMALLEST_SIZE + ", not " + size);
        }
        ArenaOptions options = ArenaOptions.defaults()
                .withName(NAME)
                .withCapacity(size & -GRAIN)
                .withShared(true);
        return new MemoryPool(ReservedSpace.committedAtOnce(options, os, Refusal.full()));
    }

    /**
     * {@return a zeroed block}
     *
     * @param size its size in bytes, which may be 0
     * @param alignment a power of two that its address is a multiple of; it is always a multiple of 16
     * @throws ArenaExhaustedException if no free range can hold it
     */
    public MemorySegment allocate(long size, long alignment) {
        Requests.check(size, alignment);
        long header = Holes.NONE;
        long footprint = footprint(Math.min(size, capacity()));
        try {
            long dirtyBytes;
            synchronized (holes) {
                checkOpen();
                header = holes().take(footprint, region.address() + PoolHeader.SIZE, alignment);
                if (header == Holes.NONE) {
                    String reason = "its largest free block has " + largestFree()
                            + " bytes; free some, or pass a larger size to MemoryPool.create";
                    throw usage().exhausted(size, alignment, reason);
                }
                dirtyBytes = handOut(header + PoolHeader.SIZE, size);
                PoolHeader.write(region, header, size);
            }
            Fill.zero(region, header + PoolHeader.SIZE, dirtyBytes);
            return region.asSlice(header + PoolHeader.SIZE, size);
        } catch (Error error) {
            synchronized (holes) {
                if (header != Holes.NONE) {
                    lostStart = header;
                    lostEnd = header + footprint;
                }
            }
            throw error;
        }
    }

    /** Returns the free ranges. The caller holds their monitor. */
    private Holes holes() {
        if (lostStart != lostEnd) {
            holes.give(lostStart, lostEnd);
            lostEnd = lostStart;
        }
        return holes;
    }

    /**
     * Frees a block, in a time that the pool's size bounds, however many blocks it has. A refusal changes nothing.
     *
     * <p>A second free goes unnoticed only if a block of the same size has been allocated at that address in between.
     *
     * @param segment a whole block from {@link #allocate}
     * @throws IllegalArgumentException if the segment is not from this pool, or is only part of a block
     * @throws IllegalStateException if the block is free already, or there is no intact header before it
     */
    public void free(MemorySegment segment) {
        long header = segment.address() - region.address() - PoolHeader.SIZE;
        synchronized (holes) {
            checkOpen();
            boolean inRegion = header >= 0 && Requests.liesWithin(segment, region.address(), capacity());
            if (!inRegion || header % GRAIN != 0 || !segment.scope().isAlive()) {
                throw new IllegalArgumentException(segment + " is not a block of " + this);
            }
            long end = header + footprint(segment.byteSize());
            if (holes().overlap(header, end)) {
                throw new IllegalStateException(segment + " was freed already");
            }
            long size = PoolHeader.read(region, header);
            if (size < 0) {
                throw new IllegalStateException(
                        segment + " has a damaged header, or is not the start of a block that is allocated now");
            }
            if (size != segment.byteSize()) {
                throw new IllegalArgumentException(segment + " is not the block at its address, of " + size + " bytes");
            }
            holes().give(header, end);
            PoolHeader.erase(region, header);
        }
    }

    /** {@return the bytes that could be allocated with one block for each free range} */
    public long available() {
        synchronized (holes) {
            return isOpen() ? holes().bytes() - holes().count() * PoolHeader.SIZE : 0;
        }
    }

    /** {@return the size of the largest block, aligned to 16, that could be allocated} */
    public long largestFree() {
        synchronized (holes) {
            return isOpen() ? Math.max(0, holes().largest() - PoolHeader.SIZE) : 0;
        }
    }

    /**
     * Frees the region. Its segments throw {@link IllegalStateException} from now on.
     *
     * @throws IllegalStateException if an arena {@linkplain BlockArena#over over} it is open, or it is closed already
     */
    @Override
    public void close() {
        synchronized (holes) {
            checkOpen();
            if (arenas > 0) {
                throw new IllegalStateException(this + " cannot close while " + arenas + " arena(s) draw on it");
            }
            space.close();
        }
    }

    @Override
    public String toString() {
        return usage().describe("MemoryPool");
    }

    long capacity() {
        return region.byteSize();
    }

    void admitArena() {
        synchronized (holes) {
            checkOpen();
            arenas++;
        }
    }

    void dismissArena() {
        synchronized (holes) {
            arenas--;
        }
    }

    /** Lends an arena a block. It has no header, so another arena's stale segment cannot keep it from coming back. */
    @Nullable
    Block lend(long needed, long preferred) {
        synchronized (holes) {
            long generous = Math.min(preferred, holes().largest() / GENEROUS_SHARE);
            long size = Requests.alignUp(Math.max(Math.max(needed, generous), 1), GRAIN);
            long start = holes().take(size, 0, GRAIN);
            try {
                return start == Holes.NONE ? null : new Block(region.address() + start, size, handOut(start, size));
            } catch (Error error) {
                lostStart = start;
                lostEnd = start + size;
                throw error;
            }
        }
    }

    void takeBack(Block block) {
        long start = block.address - region.address();
        synchronized (holes) {
            holes().give(start, start + block.size);
        }
    }

    /** Returns how many bytes at the start of a range may be non-zero. */
    private long handOut(long start, long size) {
        long dirtyBytes = Math.clamp(dirty - start, 0, size);
        dirty = Math.max(dirty, start + size);
        return dirtyBytes;
    }

    private static long footprint(long size) {
        return PoolHeader.SIZE + Requests.alignUp(size, GRAIN);
    }

    private Usage usage() {
        synchronized (holes) {
            long committed = isOpen() ? capacity() : 0;
            return new Usage(NAME, Math.max(0, committed - holes().bytes()), committed, capacity());
        }
    }

    private boolean isOpen() {
        return region.scope().isAlive();
    }

    private void checkOpen() {
        if (!isOpen()) {
            throw new IllegalStateException(this + " is closed");
        }
    }
}
