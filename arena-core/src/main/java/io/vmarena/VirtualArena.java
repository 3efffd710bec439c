package io.vmarena;

import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.ReservedSpace;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A contiguous arena that grows without moving: it reserves its capacity as address space, and commits pages as the
 * top reaches them. Take this one unless you have a reason for another.
 */
@SuppressWarnings("exports") // users need not have JSpecify
public final class VirtualArena extends BumpArena {
    private final ReservedSpace reserved;

    private VirtualArena(ReservedSpace reserved, boolean shared) {
        super(reserved, shared);
        this.reserved = reserved;
    }

    /** {@return an arena with the default options, confined to the calling thread} */
    public static VirtualArena create() {
        return create(ArenaOptions.defaults());
    }

    /**
     * {@return a new arena}
     *
     * @param options its size and behaviour
     * @throws ArenaExhaustedException if the operating system refuses the address space or the initial commit
     */
    public static VirtualArena create(ArenaOptions options) {
        return create(options, VirtualMemory.system());
    }

    static VirtualArena create(ArenaOptions options, VirtualMemory os) {
        return new VirtualArena(new ReservedSpace(options, os, Refusal.full()), options.shared());
    }

    /**
     * {@return a zeroed block, or null if it does not fit in the committed pages} Never calls the operating system.
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     */
    public @Nullable MemorySegment tryAllocateCommitted(long size, long alignment) {
        Requests.check(size, alignment);
        checkUsable();
        return size <= reserved.limit - reserved.nextStart(alignment) ? allocate(size, alignment) : null;
    }

    /**
     * {@return a segment's distance from the start of the arena, for {@link #slice}}
     *
     * @param segment a block of this arena, or part of one
     * @throws IllegalArgumentException if the arena does not {@linkplain #contains contain} it
     */
    public long offsetOf(MemorySegment segment) {
        checkOpen();
        if (!reserved.contains(segment)) {
            throw new IllegalArgumentException(segment + " is not allocated in " + this);
        }
        return segment.address() - reserved.base;
    }

    /**
     * {@return a range of the memory that is handed out now} It may span several blocks.
     *
     * @param offset its distance from the start of the arena
     * @param size its size in bytes
     * @throws IndexOutOfBoundsException if the range does not lie between 0 and {@link #used()}
     */
    public MemorySegment slice(long offset, long size) {
        checkOpen();
        Objects.checkFromIndexSize(offset, size, reserved.top);
        return reserved.window.asSlice(offset, size);
    }
}
