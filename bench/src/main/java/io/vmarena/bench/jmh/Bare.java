package io.vmarena.bench.jmh;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** The least that an allocator can do: align, move an offset, slice. These neither grow nor zero. */
final class Bare {
    private Bare() {}

    /** An offset for one thread. */
    static final class Bump {
        private final MemorySegment memory;
        private long offset;

        Bump(MemorySegment memory) {
            this.memory = memory;
        }

        MemorySegment allocate(long size, long alignment) {
            long start = (offset + alignment - 1) & -alignment;
            offset = start + size;
            return memory.asSlice(start, size);
        }
    }

    /** An offset that threads share, with no back-off. */
    static final class Cas {
        private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(long[].class);
        private static final int MIDDLE = 16;

        private final MemorySegment memory;
        private final long[] padded = new long[2 * MIDDLE];

        Cas(MemorySegment memory) {
            this.memory = memory;
        }

        MemorySegment allocate(long size, long alignment) {
            long seen;
            long start;
            do {
                seen = (long) SLOT.getVolatile(padded, MIDDLE);
                start = (seen + alignment - 1) & -alignment;
            } while (!SLOT.compareAndSet(padded, MIDDLE, seen, start + size));
            return memory.asSlice(start, size);
        }

        void reset() {
            SLOT.setVolatile(padded, MIDDLE, 0L);
        }
    }
}
