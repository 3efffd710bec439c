package io.vmarena.internal;

import io.vmarena.ArenaExhaustedException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** A segment that belongs to someone else, who may end its lifetime at any moment. */
public final class BorrowedSpace extends Space {
    /** Bounds what is attached to the arena, such as upcall stubs, but not its segments. */
    private final Arena lifetime = Arena.ofConfined();

    public BorrowedSpace(String name, MemorySegment memory) {
        super(name, memory.byteSize(), false, false);
        setWindow(SegmentChecks.checkBorrowable(memory), capacity);
        committed = capacity;
        dirty = capacity;
    }

    @Override
    public MemorySegment.Scope scope() {
        return lifetime.scope();
    }

    @Override
    public @Nullable Refusal makeRoom(long size, long alignment, boolean confined) {
        return size <= limit - nextStart(alignment) ? null : BorrowedSpace::reportFull;
    }

    private static ArenaExhaustedException reportFull(Usage usage, long size, long alignment) {
        return usage.exhausted(size, alignment, "it has no room; pass a larger segment to FixedArena.over");
    }

    /** A slice under any lifetime but the owner's could outlive the memory. */
    @Override
    public MemorySegment view(MemorySegment window, Arena scopeLifetime) {
        return window;
    }

    @Override
    public void checkAlive() {
        SegmentChecks.checkAccessible(window, "The borrowed segment");
    }

    @Override
    public void trim() {}

    @Override
    public void close() {
        lifetime.close();
    }
}
