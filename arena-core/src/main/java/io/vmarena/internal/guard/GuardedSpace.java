package io.vmarena.internal.guard;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Events;
import io.vmarena.internal.Failures;
import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Space;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.jvm.MappingBudget;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes every block a window of its own, under its own lifetime, so that the block's pages can become a guard while the
 * arena lives on. A position is a count of blocks. The limit stays negative, so every request comes here.
 */
public final class GuardedSpace extends Space {
    /** A block's pages and its guard. Neighbouring guards merge into one mapping. */
    private static final int MAPPINGS_PER_BLOCK = 2;

    /** How far the JDK reads past a string's terminator, as it takes a word at a time. */
    private static final long STRING_OVERREAD = Long.BYTES - 1;

    private final MappingBudget budget = MappingBudget.ofProcess();
    private final VirtualMemory os;
    private final Lifetime lifetime;

    // The monitor guards all below.
    private final GuardedPages addresses;
    private final List<GuardedBlock> blocks = new ArrayList<>();
    private long used;
    private long pageBytes;

    /** What must be readable after the next block. */
    private long overread;

    public GuardedSpace(ArenaOptions options, VirtualMemory os) {
        super(options);
        this.os = os;
        lifetime = new Lifetime(options.shared());
        addresses = new GuardedPages(os);
    }

    @Override
    public MemorySegment.Scope scope() {
        return lifetime.scope();
    }

    @Override
    public @Nullable Refusal makeRoom(long size, long alignment, boolean confined) {
        long page = os.pageSize();
        long room = Math.min(capacity - used, LARGEST_REQUEST);
        long padded = size > room ? size : Requests.alignUp(size, Math.min(alignment, page));
        if (padded > room || alignment > LARGEST_REQUEST) {
            return Refusal.full();
        }
        Headroom.ensure();
        String shortage = budget.take(MAPPINGS_PER_BLOCK);
        if (shortage != null && addresses.reclaim()) {
            shortage = budget.take(MAPPINGS_PER_BLOCK);
        }
        if (shortage != null) {
            return Refusal.because("each block needs two mappings, and " + shortage
                    + "; raise vm.max_map_count with sysctl, or keep fewer blocks");
        }
        long readable = Requests.alignUp(size + overread, Math.min(alignment, page));
        Lifetime blockLifetime = new Lifetime(!confined);
        MemorySegment pages;
        try {
            pages = addresses.map(Requests.alignUp(readable, page), Math.max(alignment, page), blockLifetime);
        } catch (OsException refusal) {
            return Refusal.bySystem(refusal, "free memory, or raise vm.max_map_count, ulimit -v or ulimit -d");
        }
        long address = pages.address() + pages.byteSize() - readable;
        GuardedBlock block = new GuardedBlock(pages, blockLifetime.segment(address, size), blockLifetime, used);
        block.writePatterns();
        blocks.add(block);
        countPages(pages.byteSize());
        used += padded;
        Events.committed(name, pages.byteSize(), committed);
        setWindow(block.segment(), -1);
        top = 0;
        return null;
    }

    /** Allocates a string so that the JDK can read it from any offset without reaching the guard. */
    public synchronized MemorySegment allocateString(Supplier<MemorySegment> allocation) {
        overread = STRING_OVERREAD;
        try {
            return allocation.get();
        } finally {
            overread = 0;
        }
    }

    private void countPages(long change) {
        pageBytes += change;
        committed = Math.min(pageBytes, capacity);
    }

    @Override
    public synchronized void rewind(long position) {
        lifetime.prepareToUnmap();
        Failures failures = new Failures();
        try {
            endBlocksFrom(position, failures);
        } finally {
            releaseEndedBlocks(failures);
        }
        failures.throwFirst();
    }

    @Override
    public void close() {
        lifetime.prepareToUnmap();
        Failures failures = new Failures();
        try {
            endBlocksFrom(0, failures);
            // The arena's cleanup actions may pass its blocks to native code, so the pages are still there.
            failures.end(lifetime);
        } finally {
            releaseEndedBlocks(failures);
            if (!lifetime.scope().isAlive()) {
                addresses.unmap();
            }
        }
        failures.throwFirst();
    }

    @Override
    public synchronized void endSegmentsFrom(long position) {
        lifetime.prepareToUnmap();
        Failures failures = new Failures();
        endBlocksFrom(position, failures);
        failures.throwFirst();
    }

    private void endBlocksFrom(long position, Failures failures) {
        int first = (int) Math.min(position, blocks.size());
        for (GuardedBlock block :
                List.copyOf(blocks.subList(first, blocks.size())).reversed()) {
            if (block.isAlive()) {
                failures.end(block.lifetime());
            }
        }
    }

    private void releaseEndedBlocks(Failures failures) {
        long before = pageBytes;
        while (!blocks.isEmpty() && !blocks.getLast().isAlive()) {
            release(blocks.removeLast(), failures);
        }
        if (pageBytes < before) {
            Events.trimmed(name, before - pageBytes, committed);
        }
    }

    private void release(GuardedBlock block, Failures failures) {
        String damage = block.damage();
        if (damage != null) {
            failures.add(new IllegalStateException("In '" + name + "', " + block.segment() + " " + damage));
        }
        used = block.usedBefore();
        countPages(-block.pages().byteSize());
        addresses.release(block.pages(), block.lifetime());
    }

    /** Released pages have gone back already. */
    @Override
    public void trim() {}

    @Override
    public MemorySegment view(MemorySegment window, Arena scopeLifetime) {
        return window;
    }

    @Override
    public long used() {
        return used;
    }

    @Override
    public synchronized long usedAt(long position) {
        return position < blocks.size() ? blocks.get((int) position).usedBefore() : used;
    }

    @Override
    public long position() {
        return blocks.size();
    }

    @Override
    public synchronized long positionIfLast(MemorySegment block) {
        if (blocks.isEmpty()) {
            return NOT_LAST;
        }
        MemorySegment last = blocks.getLast().segment();
        return last.equals(block) && last.byteSize() == block.byteSize() ? blocks.size() - 1 : NOT_LAST;
    }

    @Override
    public synchronized boolean containsFrom(long position, MemorySegment segment) {
        for (int i = blocks.size() - 1; i >= position; i--) {
            MemorySegment block = blocks.get(i).segment();
            if (Requests.liesWithin(segment, block.address(), block.byteSize())) {
                return true;
            }
        }
        return false;
    }
}
