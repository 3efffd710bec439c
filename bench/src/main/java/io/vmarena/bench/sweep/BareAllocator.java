package io.vmarena.bench.sweep;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.concurrent.internal.Handles;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** The least that hands out zeroed blocks of 16 B to 4 KiB: align, move an offset, zero by address, slice. */
final class BareAllocator {
    private static final VarHandle OFFSET = Handles.field(MethodHandles.lookup(), "offset", long.class);

    @SuppressWarnings("restricted")
    private static final MemorySegment ADDRESSES = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

    /** Shows the compiler that an address is within {@link #ADDRESSES}. */
    private static final long IN_BOUNDS = Long.MAX_VALUE >>> 1;

    private static final byte[] ZEROS = new byte[4096];

    /** Above this size the call that copies zeros costs less than the stores. */
    private static final int MOST_BY_STORES = 256;

    /** Changes no count of bytes, but keeps C2 from unrolling the loop, whose set-up costs more than a small block. */
    private static final int DONE_MASK = 2 * MOST_BY_STORES - 1;

    private static final int PAIR = 2 * Long.BYTES;
    private static final int STEP = 2 * PAIR;

    private final MemorySegment memory;
    private final long base;
    private long offset;

    BareAllocator(MemorySegment memory) {
        this.memory = memory;
        base = memory.address();
    }

    /** For one thread, which may zero past the block. */
    MemorySegment bump(int size, long alignment) {
        long start = (offset + alignment - 1) & -alignment;
        offset = start + size;
        long address = base + start;
        if (size > MOST_BY_STORES) {
            copyZeros(address, size);
        } else {
            zeroSteps(address & IN_BOUNDS, size);
        }
        return memory.asSlice(start, size);
    }

    /** For many threads, so it zeroes only the block. */
    MemorySegment cas(int size, long alignment) {
        long seen;
        long start;
        do {
            seen = (long) OFFSET.getVolatile(this);
            start = (seen + alignment - 1) & -alignment;
        } while (!OFFSET.compareAndSet(this, seen, start + size));
        long address = base + start;
        if (size > MOST_BY_STORES) {
            copyZeros(address, size);
        } else {
            if (size > STEP) {
                zeroSteps(address & IN_BOUNDS, size - STEP);
            }
            zeroPair((address + Math.max(size - STEP, 0)) & IN_BOUNDS);
            zeroPair((address + size - PAIR) & IN_BOUNDS);
        }
        return memory.asSlice(start, size);
    }

    void reset() {
        offset = 0;
    }

    private static void copyZeros(long address, int size) {
        MemorySegment.copy(ZEROS, 0, ADDRESSES, JAVA_BYTE, address & IN_BOUNDS, size);
    }

    /** Takes at least one step. */
    private static void zeroSteps(long address, int size) {
        int done = 0;
        do {
            zeroStep(address + done);
            done = (done + STEP) & DONE_MASK;
        } while (done < size);
    }

    private static void zeroStep(long address) {
        zeroPair(address);
        zeroPair(address + PAIR);
    }

    private static void zeroPair(long address) {
        ADDRESSES.set(JAVA_LONG_UNALIGNED, address, 0);
        ADDRESSES.set(JAVA_LONG_UNALIGNED, address + Long.BYTES, 0);
    }
}
