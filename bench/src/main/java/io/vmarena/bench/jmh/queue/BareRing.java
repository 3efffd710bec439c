package io.vmarena.bench.jmh.queue;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Frame;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** One producer's ring in a {@link BarePipe}. A frame that begins before the end runs on into spare room. */
final class BareRing {
    static final int BLOCK = 16 << 10;

    private static final VarHandle WRITTEN = Handles.field(MethodHandles.lookup(), "written", long.class);

    /** Its release store pairs with the writer's load. */
    final PaddedLong read = new PaddedLong();

    /** What the reader last saw of {@link #written}. */
    final PaddedLong seen = new PaddedLong();

    final MemorySegment memory;
    final long mask;
    private final long base;
    private final boolean allShort;

    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    /** Its release store pairs with the reader's load. */
    private long written;

    private long limit;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

    BareRing(MemorySegment memory, boolean allShort) {
        this.memory = memory;
        this.allShort = allShort;
        mask = memory.byteSize() - BLOCK - 1;
        base = memory.address();
    }

    long written() {
        return (long) WRITTEN.getAcquire(this);
    }

    boolean hasRoomUpTo(long count) {
        if (count > limit) {
            limit = read.getVolatile() + mask - BLOCK;
            return count <= limit;
        }
        return true;
    }

    boolean tryAppend(int type, MemorySegment source, long size) {
        long count = written;
        if (!hasRoomUpTo(count + size)) {
            return false;
        }
        publish(put(count, type, source, size));
        return true;
    }

    /** Writes a frame, and returns the count after it. */
    long put(long count, int type, MemorySegment source, long size) {
        long frame = base + (count & mask);
        if (!allShort || !Addresses.copyIfShort(MemorySegment.NULL, source, 0, frame, size)) {
            Addresses.copy(MemorySegment.NULL, source, 0, frame, size);
        }
        Addresses.setRelease(MemorySegment.NULL, frame, Frame.recordHeader(type, size));
        return count + Frame.recordLength(size, Frame.HEADER_SIZE);
    }

    void publish(long count) {
        WRITTEN.setRelease(this, count);
    }
}
