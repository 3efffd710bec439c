package io.vmarena;

import io.vmarena.internal.Requests;
import io.vmarena.internal.Startup;
import io.vmarena.internal.Usage;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An arena that refuses every request, even an empty one, for testing how callers handle running out. Any thread may
 * use it, it is its own scope, and closing it does nothing.
 */
@SuppressWarnings("exports") // users need not have JSpecify
public final class NullArena implements LinearArena {
    /** Made on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static @Nullable NullArena instance;

    private final Usage usage = new Usage("null", 0, 0, 0);
    private final Marks marks = new Marks();
    private final Mark start = marks.issue(0);

    private NullArena() {}

    /** {@return the only instance} */
    public static NullArena instance() {
        synchronized (NullArena.class) {
            if (instance == null) {
                Startup.ensure();
                instance = new NullArena();
            }
            return instance;
        }
    }

    @Override
    public MemorySegment allocate(long size, long alignment) {
        Requests.check(size, alignment);
        throw usage.exhausted(size, alignment, "a NullArena refuses everything; use another arena");
    }

    @Override
    public MemorySegment allocateUninitialized(long size, long alignment) {
        return allocate(size, alignment);
    }

    @Override
    public @Nullable MemorySegment tryAllocate(long size, long alignment) {
        Requests.check(size, alignment);
        return null;
    }

    @Override
    public MemorySegment reallocate(MemorySegment block, long newSize, long alignment) {
        Objects.requireNonNull(block, "block");
        return allocate(newSize, alignment);
    }

    @Override
    public boolean pop(MemorySegment block) {
        return contains(block);
    }

    @Override
    public boolean contains(MemorySegment segment) {
        Objects.requireNonNull(segment, "segment");
        return false;
    }

    @Override
    public Mark mark() {
        return start;
    }

    @Override
    public void rewind(Mark mark) {
        marks.redeem(mark);
    }

    @Override
    public LinearArena openScope() {
        return this;
    }

    @Override
    public long used() {
        return 0;
    }

    @Override
    public long committed() {
        return 0;
    }

    @Override
    public long capacity() {
        return 0;
    }

    @Override
    public void reset() {}

    @Override
    public void trim() {}

    @Override
    public MemorySegment.Scope scope() {
        return Arena.global().scope();
    }

    @Override
    public void close() {}

    @Override
    public String toString() {
        return usage.describe("NullArena");
    }
}
