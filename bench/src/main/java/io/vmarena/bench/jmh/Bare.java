package io.vmarena.bench.jmh;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.internal.Fill;
import io.vmarena.internal.UncheckedFill;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** The least that an allocator can do: align, move an offset, slice. None of these grows. */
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

    /** An offset for one thread, with a slow path that the compiler has seen taken: a call that zeroes what comes next. */
    static final class Wiping {
        private static final long STEP = 32 << 10;

        private final MemorySegment memory;
        private long offset;
        private long wiped;

        Wiping(MemorySegment memory) {
            this.memory = memory;
        }

        MemorySegment allocate(long size, long alignment) {
            long start = (offset + alignment - 1) & -alignment;
            offset = start + size;
            if (offset > wiped) {
                wipeAhead();
            }
            return memory.asSlice(start, size);
        }

        private void wipeAhead() {
            long end = Math.min(Math.max(offset, wiped + STEP), memory.byteSize());
            Fill.with((byte) 0, memory, wiped, end - wiped);
            wiped = end;
        }

        void reset() {
            offset = 0;
            wiped = 0;
        }
    }

    /**
     * The least that a linear arena's contract allows: it checks the thread, and zeroes each small block as it hands it
     * out, since a stale segment may have written there. One call in each round stands for a commit.
     */
    static final class Zeroing {
        private final MemorySegment memory;
        private final long base;
        private final Thread owner = Thread.currentThread();
        private long offset;
        private long limit;

        Zeroing(MemorySegment memory) {
            this.memory = memory;
            base = memory.address();
        }

        @SuppressWarnings("ReferenceEquality")
        MemorySegment allocate(long size, long alignment) {
            long start = (offset + alignment - 1) & -alignment;
            if (size > UncheckedFill.SMALL || start >= limit || owner != Thread.currentThread()) {
                Fill.with((byte) 0, memory, start, size);
                limit = memory.byteSize() - UncheckedFill.SMALL;
            } else {
                UncheckedFill.zero(base + start, size);
            }
            offset = start + size;
            return memory.asSlice(start, size);
        }

        void reset() {
            offset = 0;
            limit = 0;
        }
    }

    /** An offset that threads share, with no back-off. */
    static final class Cas {
        private static final VarHandle OFFSET = Handles.field(MethodHandles.lookup(), "offset", long.class);

        private final MemorySegment memory;

        @SuppressWarnings("unused")
        private long a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13, a14;

        private volatile long offset;

        @SuppressWarnings("unused")
        private long z0, z1, z2, z3, z4, z5, z6, z7, z8, z9, z10, z11, z12, z13, z14;

        Cas(MemorySegment memory) {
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

        void reset() {
            offset = 0;
        }
    }
}
