package io.vmarena.bench.jmh;

import io.vmarena.concurrent.internal.Handles;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** The least that an allocator for many threads can do with fresh memory: align, move an offset, slice. */
final class BareCas {
    private static final VarHandle OFFSET = Handles.field(MethodHandles.lookup(), "offset", long.class);

    private final MemorySegment memory;

    private volatile long offset;

    BareCas(MemorySegment memory) {
        this.memory = memory;
    }

    MemorySegment allocate(long size, long alignment) {
        long seen;
        long start;
        do {
            seen = offset;
            start = (seen + alignment - 1) & -alignment;
        } while (!OFFSET.compareAndSet(this, seen, start + size));
        return memory.asSlice(start, size);
    }
}
