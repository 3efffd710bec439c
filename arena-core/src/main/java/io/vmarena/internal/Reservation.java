package io.vmarena.internal;

import io.vmarena.ArenaOptions;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.jvm.Quarantine;
import java.lang.foreign.MemorySegment;

/**
 * A range of anonymous virtual memory, and the policy by which it is committed.
 *
 * <pre>
 * | padding | header pages | committed ... | spare page | reserved ... |
 *                          |&lt;------------ memory() -------------&gt;|
 * </pre>
 *
 * The JDK reads a C string a word at a time, up to seven bytes past its end. So a spare page always follows the
 * committed ones, even at the capacity. It is accessible, never written, and counted in no figure.
 */
public final class Reservation implements Backing {
    /** More than a process can map, and little enough that an offset fits in 47 bits. */
    private static final long MAX_CAPACITY = (1L << 47) - 1;

    /** From here on a huge page adds at most half to the memory in use. */
    private static final long HUGE_PAGES_FROM = 2 * VirtualMemory.HUGE_PAGE_SIZE;

    private final VirtualMemory os;
    private final Lifetime lifetime;
    private final String name;
    private final long capacity;
    private final long step;
    private final long mappingAddress;
    private final long mappingSize;
    private final MemorySegment header;
    private final MemorySegment memory;
    private final boolean hugePages;

    /** The address after the last accessible page. Trimming does not lower it. */
    private long accessibleEnd;

    /** Reserves the capacity and commits nothing. Its segments are confined unless the options say otherwise. */
    public Reservation(VirtualMemory os, ArenaOptions options) {
        this(os, options, 0);
    }

    /** Also commits a {@link #header()} of that many bytes, outside the capacity. */
    public Reservation(VirtualMemory os, ArenaOptions options, long headerSize) {
        Startup.ensure();
        this.os = os;
        lifetime = new Lifetime(options.shared());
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
        long headerPages = wholePages(headerSize);
        long padding = alignment - os.pageSize();
        mappingSize = padding + headerPages + pages + os.pageSize();
        Headroom.ensure();
        try {
            mappingAddress = Quarantine.reserve(os, mappingSize);
        } catch (OsException refusal) {
            throw empty.refused(capacity, 1, refusal, "lower ArenaOptions.withCapacity, or raise ulimit -v");
        }
        try {
            long base = Requests.alignUp(mappingAddress + headerPages, alignment);
            header = lifetime.segment(base - headerPages, headerSize);
            memory = lifetime.segment(base, capacity);
            hugePages = wantsHugePages && os.adviseHugePages(base + HUGE_PAGES_FROM, pages - HUGE_PAGES_FROM);
            if (headerPages > 0) {
                os.commit(header.address(), headerPages);
            }
            accessibleEnd = base;
        } catch (OsException refusal) {
            os.unmap(mappingAddress, mappingSize);
            throw empty.refused(headerSize, 1, refusal, "free memory, or raise ulimit -d");
        } catch (Error error) {
            os.unmap(mappingAddress, mappingSize);
            throw error;
        }
    }

    /** Returns zeroed, page-aligned memory for the owner's own words, with the scope of {@link #memory()}. */
    public MemorySegment header() {
        return header;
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
        long to = wholePages(target) + os.pageSize();
        os.commit(memory.address() + from, to - from);
        accessibleEnd = Math.max(accessibleEnd, memory.address() + to);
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
        try {
            os.release(memory.address() + kept, wholePages(committed) - kept);
        } catch (OsException refusal) {
            return committed; // the pages stay, as the figure says
        }
        Events.trimmed(name, committed - kept, kept);
        return kept;
    }

    @Override
    public void close() {
        boolean wasAlive = lifetime.isAlive();
        lifetime.prepareToUnmap();
        try {
            lifetime.end();
        } finally {
            if (wasAlive && !lifetime.isAlive()) {
                lifetime.unmap(os, mappingAddress, mappingSize, header.address(), accessibleEnd);
            }
        }
    }

    private long wholePages(long size) {
        return Requests.alignUp(size, os.pageSize());
    }
}
