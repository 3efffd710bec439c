package io.vmarena.cli.ingest;

import io.vmarena.ArenaOptions;
import io.vmarena.VirtualArena;
import java.lang.foreign.MemorySegment;

/** One thread's block of input. */
final class Buffer implements AutoCloseable {
    /** Small enough to stay in the cache between being read and being pushed. */
    static final int BLOCK = 256 << 10;

    private final VirtualArena arena =
            VirtualArena.create(ArenaOptions.defaults().withName("input").withCapacity(2L << 30));
    private MemorySegment memory = arena.allocate(2L * BLOCK);

    /** Returns the buffer with its content kept, and at least this size. */
    MemorySegment atLeast(long size) {
        if (size > memory.byteSize()) {
            memory = arena.reallocate(memory, size, Long.BYTES);
        }
        return memory;
    }

    @Override
    public void close() {
        arena.close();
    }
}
