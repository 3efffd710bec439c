package io.vmarena.records.internal.frame;

import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** Lends checksums to threads that have no handle in which to keep one. */
public final class ChecksumPool {
    private static final int SLOTS = 16;
    private static final int STRIDE = 16;

    /** The release store that returns a checksum pairs with the swap that next borrows it. */
    private final AtomicReferenceArray<@Nullable Checksum> idle = new AtomicReferenceArray<>(SLOTS * STRIDE);

    private final MemorySegment all;

    public ChecksumPool(MemorySegment all) {
        this.all = all;
    }

    public Checksum borrow() {
        Checksum checksum = idle.getAndSet(slot(), null);
        return checksum != null ? checksum : new Checksum(all);
    }

    public void giveBack(Checksum checksum) {
        idle.setRelease(slot(), checksum);
    }

    private static int slot() {
        return (int) (Thread.currentThread().threadId() % SLOTS) * STRIDE;
    }
}
