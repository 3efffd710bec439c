package io.vmarena.concurrent.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** An atomic long alone on its cache lines. HotSpot lays out fields of one size in the order of their declaration. */
@SuppressWarnings("unused")
public final class PaddedLong {
    private static final VarHandle VALUE = Handles.field(MethodHandles.lookup(), "value", long.class);

    // 120 bytes a side, because prefetchers fetch 64-byte lines in pairs.
    private long a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13, a14;
    private volatile long value;
    private long z0, z1, z2, z3, z4, z5, z6, z7, z8, z9, z10, z11, z12, z13, z14;

    public long getVolatile() {
        return value;
    }

    public void setRelease(long next) {
        VALUE.setRelease(this, next);
    }

    public boolean compareAndSet(long expected, long next) {
        return VALUE.compareAndSet(this, expected, next);
    }

    public long getAndSet(long next) {
        return (long) VALUE.getAndSet(this, next);
    }
}
