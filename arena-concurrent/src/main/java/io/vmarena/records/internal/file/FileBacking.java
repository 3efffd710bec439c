package io.vmarena.records.internal.file;

import static io.vmarena.os.VirtualMemory.HUGE_PAGE_SIZE;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Backing;
import io.vmarena.internal.Events;
import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import java.lang.foreign.MemorySegment;

/** Commits by growing a file. Growth is idempotent, so processes need no lock between them. */
public final class FileBacking implements Backing {
    /** Each step on a disk waits for the device, so steps grow with the file, up to this. */
    private static final long LARGEST_DISK_STEP = 16 << 20;

    private static final long BLOCK = 4096;

    /** On tmpfs, small logs stay small. So many small pages cost about as much time as the huge one that replaces them. */
    private static final long HUGE_PAGES_FROM = 256 << 10;

    /** Huge pages stay in the file when the rest of a step is refused, so a large step takes none. */
    private static final long LARGEST_HUGE_STEP = 2 * HUGE_PAGE_SIZE;

    /** About what a busy writer fills while the kernel clears a huge page. */
    private static final long LEAD = HUGE_PAGE_SIZE / 2;

    /** A few chunks less, so that another busy writer comes first, and none does all of the kernel's work. */
    private static final long LAST_GROWERS_LEAD = LEAD - LEAD / 4;

    /** Keeps the file's size where other processes see it. */
    public interface Ledger {
        /** Comes before any change of the size, and throws to forbid it. */
        default void aboutToGrow(long size) {}

        /** Learns a size that is safe to use. */
        void grown(long size);
    }

    private final SystemFile file;
    private final MemorySegment memory;
    private final String name;
    private final long capacity;
    private final long step;
    private final boolean onDisk;
    private final boolean hugePages;
    private final Ledger ledger;

    // Hints that carry no other data, stored under the commit lock.
    private volatile long lastGrower;
    private volatile long smallPagesEnd;

    public FileBacking(SystemFile file, MemorySegment memory, ArenaOptions options, Ledger ledger) {
        this.ledger = ledger;
        this.file = file;
        this.memory = memory;
        name = options.name();
        capacity = options.capacity();
        step = Requests.alignUp(Math.min(options.commitStep(), capacity), BLOCK);
        onDisk = !file.isInMemory();
        hugePages = options.hugePages() && !onDisk && capacity >= HUGE_PAGE_SIZE;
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

    public boolean isOnDisk() {
        return onDisk;
    }

    /** Returns how much should be committed once a writer has reached an offset, so that the others need not wait. */
    public long wantedAt(long offset) {
        long lead = Thread.currentThread().threadId() == lastGrower ? LAST_GROWERS_LEAD : LEAD;
        return hugePages && offset > HUGE_PAGES_FROM ? Math.min(offset + lead, capacity) : offset;
    }

    /** Tells whether all that is committed from this offset on is mapped already, as a huge page is once it is made. */
    public boolean isMappedFrom(long offset) {
        return offset >= smallPagesEnd;
    }

    @Override
    public long commit(long committed, long needed) {
        long stride = Math.max(step, onDisk ? Math.min(Long.highestOneBit(needed) / 4, LARGEST_DISK_STEP) : 0);
        try {
            long wanted = Math.ceilDiv(needed, stride) * stride;
            return grow(
                    committed,
                    hugePages && wanted > HUGE_PAGES_FROM ? Requests.alignUp(wanted, HUGE_PAGE_SIZE) : wanted);
        } catch (OsException noRoomForAWholeStep) {
            return grow(committed, Requests.alignUp(needed, BLOCK));
        }
    }

    private long grow(long committed, long wanted) {
        long target = Math.min(wanted, capacity);
        ledger.aboutToGrow(target);
        lastGrower = Thread.currentThread().threadId();
        if (!hugePages
                || target - committed > LARGEST_HUGE_STEP
                || makeHugePages(committed & -HUGE_PAGE_SIZE, target) < target) {
            smallPagesEnd = target;
        }
        if (!file.allocate(committed, target - committed)) {
            file.allocateByWriting(committed, memory.asSlice(committed, target - committed));
        }
        if (onDisk) {
            // Otherwise a power loss could keep the header and lose the size, and the file would count as truncated.
            file.sync(memory.asSlice(target - 1, 1));
        }
        ledger.grown(target);
        Events.committed(name, target - committed, target);
        return target;
    }

    /** Returns how far it came. It precedes reserving the blocks, as the kernel would otherwise make each page twice. */
    private long makeHugePages(long from, long to) {
        long page = from;
        while (page <= to - HUGE_PAGE_SIZE
                && file.allocate(page + HUGE_PAGE_SIZE - BLOCK, BLOCK)
                && file.collapse(memory.asSlice(page, HUGE_PAGE_SIZE))) {
            page += HUGE_PAGE_SIZE;
        }
        return page;
    }

    @Override
    public String commitRemedy() {
        return "free space on the file system, or raise its quota or ulimit -f";
    }

    @Override
    public void close() {
        file.close();
    }
}
