package io.vmarena;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** A segment that belongs to someone else, who may end its lifetime at any moment. */
final class BorrowedSpace extends Space {
    private static final Refusal FULL = Refusal.because("it has no room; pass a larger segment to FixedArena.over");

    /** Bounds what is attached to the arena, such as upcall stubs, but not its segments. */
    private final Arena lifetime = Arena.ofConfined();

    BorrowedSpace(String name, MemorySegment memory) {
        super(name, memory.byteSize(), false, false);
        setWindow(Lifetimes.checkBorrowable(memory), capacity);
        committed = capacity;
        dirty = capacity;
    }

    @Override
    MemorySegment.Scope scope() {
        return lifetime.scope();
    }

    @Override
    @Nullable
    Refusal makeRoom(long size, long alignment, boolean confined) {
        return size <= limit - nextStart(alignment) ? null : FULL;
    }

    /** A slice under any lifetime but the owner's could outlive the memory. */
    @Override
    MemorySegment view(MemorySegment window, Arena scopeLifetime) {
        return window;
    }

    @Override
    void checkAlive() {
        Lifetimes.checkAccessible(window, "The borrowed segment");
    }

    @Override
    void trim() {}

    @Override
    void close() {
        lifetime.close();
    }
}
