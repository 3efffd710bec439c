package io.vmarena.concurrent.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReference;

/** Faults in the committed pages of a range while other threads write to them. It holds no lock. */
public final class Prefaulter {
    /** The smallest page of any system. */
    private static final long PAGE = 4096;

    /** A close waits for a system call on a file, and a trim is noticed between steps. */
    private static final long STEP = 256 << 10;

    private static final VarHandle WORD = JAVA_LONG.varHandle();

    /** A way to make pages resident that changes none of their bytes. */
    public interface Touch {
        void pages(long offset, long size);
    }

    private record Stretch(long from, long to) {}

    private final SharedRange range;

    /**
     * What was last faulted in, so that a call costs only what is new. It publishes no other data. A trim puts a new
     * object here after it has released pages, which fails the CAS of a call that touched them before.
     */
    private final AtomicReference<Stretch> resident = new AtomicReference<>(new Stretch(0, 0));

    Prefaulter(SharedRange range) {
        this.range = range;
    }

    void faultIn(long from, long to, Touch touch) {
        Stretch known = resident.get();
        boolean continues = known.from() <= from && from <= known.to();
        long done = continues ? known.to() : from;
        for (long size; (size = Math.min(Math.min(to, range.limit()) - done, STEP)) > 0; done += size) {
            touch.pages(done, size);
        }
        resident.compareAndSet(known, new Stretch(continues ? known.from() : from, done));
    }

    void forget() {
        resident.set(new Stretch(0, 0));
    }

    /** Swaps zero for zero in each page, which is a write to the system and cannot undo another thread's. */
    void touchMemory(long offset, long size) {
        MemorySegment memory = range.accessible();
        for (long page = offset & -PAGE; page < offset + size && page + Long.BYTES <= memory.byteSize(); page += PAGE) {
            WORD.compareAndSet(memory, page, 0L, 0L);
        }
    }
}
