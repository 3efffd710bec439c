package io.vmarena;

import io.vmarena.internal.BorrowedSpace;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.ReservedSpace;
import io.vmarena.internal.Space;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.MemorySegment;

/** An arena of one block that never grows, confined to the thread that creates it. */
public final class FixedArena extends BumpArena {
    private static final String NAME = "fixed";

    private FixedArena(Space space, boolean shared) {
        super(space, shared);
    }

    /**
     * {@return an arena that owns its block} All of it is committed at once.
     *
     * @param size the block's size in bytes, at least 1
     * @throws ArenaExhaustedException if the operating system refuses the memory
     */
    public static FixedArena create(long size) {
        return create(ArenaOptions.defaults().withName(NAME).withCapacity(size), VirtualMemory.system());
    }

    static FixedArena create(ArenaOptions options, VirtualMemory os) {
        Refusal full = Refusal.because("it has no room; pass a larger size to FixedArena.create");
        return new FixedArena(ReservedSpace.committedAtOnce(options, os, full), options.shared());
    }

    /**
     * Returns an arena that hands out slices of a segment, and never frees or trims it.
     *
     * <p>The slices keep the segment's lifetime: they throw once its owner closes, and not before, even if this arena
     * or a scope on it is closed. {@link #scope()} bounds only what is attached to the arena, such as upcall stubs.
     *
     * @param segment writable native memory at any address, with any contents
     * @return the arena
     * @throws IllegalArgumentException if the segment is read-only or on the heap
     */
    public static FixedArena over(MemorySegment segment) {
        return new FixedArena(new BorrowedSpace(NAME, segment), false);
    }
}
