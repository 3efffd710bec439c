package io.vmarena.os.windows;

import static io.vmarena.os.windows.WindowsCalls.high;

import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.jvm.Quarantine;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * A mapping that stays in place while its file grows. A view on Windows cannot reach past the end of the file, so this
 * is a row of views, one for each growth, followed by a reservation for those to come.
 *
 * <pre>
 * address                  address + mapped                    address + span
 * | view | view | view     | reserved                          |
 * </pre>
 *
 * One thread at a time may extend it; any may flush.
 */
final class WindowsMapping {
    /** Views and reservations begin on multiples of this, in memory and in the file. */
    static final long GRANULE = 64 << 10;

    private static final int PAGE_READONLY = 0x02;
    private static final int PAGE_READWRITE = 0x04;
    private static final int FILE_MAP_WRITE = 0x02;
    private static final int FILE_MAP_READ = 0x04;

    /**
     * The reservation is released for an instant to make way for a view. Windows gives out the lowest or highest free
     * addresses, so in the middle of the address space nothing else is put there meanwhile.
     */
    private static final long QUIET_FROM = 64L << 40;

    private static final long QUIET_SIZE = 8L << 40;
    private static final int QUIET_TRIES = 16;

    private static final long FLUSH_PAUSE_NANOS = 1_000_000;

    final long address;
    final long size;
    private final long span;
    private final WindowsCalls calls;
    private final long file;
    private final boolean writable;

    /** Where each view ends, in whole pages. Replaced once a view is in place; the store pairs with any later load. */
    private volatile long[] ends = {};

    private boolean restIsReserved = true;

    WindowsMapping(WindowsCalls calls, long file, boolean writable, long size) {
        this.calls = calls;
        this.file = file;
        this.writable = writable;
        this.size = size;
        span = roundUp(size + calls.memory.pageSize(), GRANULE);
        address = reserve(calls.memory, span);
    }

    private static long reserve(WindowsMemory memory, long span) {
        for (int i = 0; i < QUIET_TRIES; i++) {
            long address = (QUIET_FROM + ThreadLocalRandom.current().nextLong(QUIET_SIZE)) & -GRANULE;
            if (memory.tryReserveAt(address, span)) {
                return address;
            }
        }
        return Quarantine.reserve(memory, span);
    }

    /** Makes a file at least this long. Unlike SetEndOfFile, it cannot undo another process's growth. */
    static void growFile(WindowsCalls calls, long file, long size) {
        calls.closeHandle.call(calls.createMapping.call(file, 0, PAGE_READWRITE, high(size), size, 0));
    }

    private long mapped() {
        long[] all = ends;
        return all.length == 0 ? 0 : all[all.length - 1];
    }

    /** Nothing can follow a view that ends inside a granule. */
    long reach() {
        long mapped = mapped();
        return mapped % GRANULE == 0 ? size : Math.min(size, mapped);
    }

    /** Maps what a file of this size has gained. A writer pads the file to a whole granule, so that more can follow. */
    void extend(long fileSize) {
        long from = mapped();
        if (from >= Math.min(fileSize, reach())) {
            return;
        }
        long page = calls.memory.pageSize();
        // One page more, as the JDK reads a C string in words, and so up to seven bytes past its end.
        long to = Math.min(fileSize, size + page);
        if (writable && roundUp(to, page) < size) {
            to = Math.min(roundUp(to, GRANULE), size);
        }
        long[] more = Arrays.copyOf(ends, ends.length + 1);
        more[more.length - 1] = roundUp(to, page);
        Headroom.ensure();
        long section = calls.createMapping.call(file, 0, writable ? PAGE_READWRITE : PAGE_READONLY, high(to), to, 0);
        try {
            releaseRest();
            int access = writable ? FILE_MAP_WRITE : FILE_MAP_READ;
            calls.mapView.call(section, access, high(from), from, to - from, address + from);
            ends = more;
        } finally {
            long rest = roundUp(mapped(), GRANULE);
            restIsReserved = restIsReserved || (rest < span && calls.memory.tryReserveAt(address + rest, span - rest));
            calls.closeHandle.call(section);
        }
    }

    private void releaseRest() {
        if (restIsReserved) {
            long rest = roundUp(mapped(), GRANULE);
            calls.memory.unmap(address + rest, span - rest);
            restIsReserved = false;
        }
    }

    /** Writes out the changed pages of this mapping that lie between two addresses. A call may not span two views. */
    void flush(long from, long to) {
        long start = address;
        for (long end : ends) {
            long first = Math.max(from, start);
            long last = Math.min(to, address + end);
            // The system's own writer may hold the pages for a moment.
            while (first < last
                    && !calls.flushView.callUnless(Win32Function.ERROR_LOCK_VIOLATION, first, last - first)) {
                LockSupport.parkNanos(FLUSH_PAUSE_NANOS);
            }
            start = address + end;
        }
    }

    void unmap() {
        releaseRest();
        for (int view = 0; view < ends.length; view++) {
            calls.unmapView.call(startOf(view));
        }
    }

    private long startOf(int view) {
        return address + (view == 0 ? 0 : ends[view - 1]);
    }

    static long roundUp(long value, long unit) {
        return Math.ceilDiv(value, unit) * unit;
    }
}
