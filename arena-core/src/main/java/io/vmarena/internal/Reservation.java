package io.vmarena.internal;

import io.vmarena.ArenaOptions;
import io.vmarena.os.NativeAccess;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** A range of anonymous virtual memory, and the policy by which it is committed. */
public final class Reservation implements Backing {
    /** More than a process can map, and little enough that an offset fits in 47 bits. */
    private static final long MAX_CAPACITY = (1L << 47) - 1;

    /** From here on a huge page adds at most half to the memory in use. */
    private static final long HUGE_PAGES_FROM = 2 * VirtualMemory.HUGE_PAGE_SIZE;

    private final VirtualMemory os;
    private final Arena lifetime;
    private final String name;
    private final long capacity;
    private final long step;
    private final long mappingAddress;
    private final long mappingSize;
    private final MemorySegment memory;
    private final boolean hugePages;

    /**
     * Reserves the capacity and commits nothing.
     *
     * @param lifetime a new JDK arena that gives the segments their scope, and that {@link #close} closes
     */
    public Reservation(VirtualMemory os, ArenaOptions options, Arena lifetime) {
        this.os = os;
        this.lifetime = lifetime;
        name = options.name();
        capacity = options.capacity();
        if (options.initialCommit() > capacity) {
            throw new IllegalArgumentException(
                    "The initial commit " + options.initialCommit() + " exceeds the capacity " + capacity);
        }
        Usage empty = new Usage(name, 0, 0, capacity);
        if (capacity > MAX_CAPACITY) {
            throw empty.exhausted(capacity, 1, "no address space is that large; lower ArenaOptions.withCapacity");
        }
        long pages = Requests.alignUp(capacity, os.pageSize());
        boolean wantsHugePages = options.hugePages() && pages > HUGE_PAGES_FROM;
        long alignment = wantsHugePages ? VirtualMemory.HUGE_PAGE_SIZE : os.pageSize();
        step = Requests.alignUp(Math.min(options.commitStep(), capacity), os.pageSize());
        mappingSize = pages + alignment - os.pageSize();
        try {
            mappingAddress = os.reserve(mappingSize);
        } catch (OsException refusal) {
            throw empty.refused(capacity, 1, refusal, "lower ArenaOptions.withCapacity, or raise ulimit -v");
        }
        long base = Requests.alignUp(mappingAddress, alignment);
        memory = NativeAccess.segment(base, capacity, lifetime);
        hugePages = wantsHugePages && os.adviseHugePages(base + HUGE_PAGES_FROM, pages - HUGE_PAGES_FROM);
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public long capacity() {
        return capacity;
    }

    @Override
    public MemorySegment memory() {
        return memory;
    }

    @Override
    public long commit(long committed, long needed) {
        long target = Math.ceilDiv(needed, step) * step;
        if (hugePages && target > HUGE_PAGES_FROM) {
            target = Requests.alignUp(target, VirtualMemory.HUGE_PAGE_SIZE);
        }
        target = Math.min(target, capacity);
        long from = wholePages(committed);
        os.commit(memory.address() + from, wholePages(target) - from);
        Events.committed(name, target - committed, target);
        return target;
    }

    @Override
    public String commitRemedy() {
        return "free memory, raise ulimit -d, or lower ArenaOptions.withCommitStep";
    }

    /** Gives back the whole pages above {@code used}, which stay accessible, and returns the new committed size. */
    public long trim(long used, long committed) {
        long kept = wholePages(used);
        if (kept >= committed) {
            return committed;
        }
        os.release(memory.address() + kept, wholePages(committed) - kept);
        Events.trimmed(name, committed - kept, kept);
        return kept;
    }

    @Override
    public void close() {
        boolean wasAlive = lifetime.scope().isAlive();
        try {
            lifetime.close();
        } finally {
            // A user's cleanup action may throw after the scope has ended.
            if (wasAlive && !lifetime.scope().isAlive()) {
                os.unmap(mappingAddress, mappingSize);
            }
        }
    }

    private long wholePages(long size) {
        return Requests.alignUp(size, os.pageSize());
    }
}
