package io.vmarena;

import io.vmarena.internal.Events;
import io.vmarena.internal.Requests;
import io.vmarena.os.NativeAccess;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes every block a window of its own, under its own lifetime, so that the block's pages can be locked while the
 * arena lives on. A position is a count of blocks. The limit stays negative, so every request comes here.
 */
final class GuardedSpace extends Space {
    /** Addresses are never reused, so they are reserved as they run out: this much serves 32,768 small blocks. */
    private static final long REGION_SIZE = 256 << 20;

    /** A block's pages and its guard. Locked neighbours merge into one mapping. */
    private static final int MAPPINGS_PER_BLOCK = 2;

    private final VirtualMemory os;
    private final Arena lifetime;

    // The monitor guards all below.
    private final List<Region> regions = new ArrayList<>();
    private final List<GuardedBlock> blocks = new ArrayList<>();
    private long used;
    private long pageBytes;

    private static final class Region {
        final long address;
        final long size;
        long next;

        Region(long address, long size) {
            this.address = address;
            this.size = size;
            next = address;
        }

        long room() {
            return address + size - next;
        }
    }

    GuardedSpace(ArenaOptions options, VirtualMemory os) {
        super(options);
        this.os = os;
        lifetime = Lifetimes.open(options.shared());
    }

    @Override
    MemorySegment.Scope scope() {
        return lifetime.scope();
    }

    @Override
    @Nullable
    Refusal makeRoom(long size, long alignment, boolean confined) {
        long page = os.pageSize();
        long room = Math.min(capacity - used, LARGEST_REQUEST);
        long padded = size > room ? size : Requests.alignUp(size, Math.min(alignment, page));
        if (padded > room || alignment > LARGEST_REQUEST) {
            return Refusal.FULL;
        }
        Refusal overBudget = MappingBudget.PROCESS.take(MAPPINGS_PER_BLOCK);
        if (overBudget != null) {
            return overBudget;
        }
        MemorySegment pages;
        try {
            pages = mapPages(Requests.alignUp(padded, page), Math.max(alignment, page));
        } catch (OsException refusal) {
            return Refusal.bySystem(refusal, "free memory, or raise vm.max_map_count, ulimit -v or ulimit -d");
        }
        Arena blockLifetime = Lifetimes.open(!confined);
        long address = pages.address() + pages.byteSize() - padded;
        GuardedBlock block =
                new GuardedBlock(pages, NativeAccess.segment(address, size, blockLifetime), blockLifetime, used);
        block.writePatterns();
        blocks.add(block);
        countPages(pages.byteSize());
        used += padded;
        Events.committed(name, pages.byteSize(), committed);
        setWindow(block.segment(), -1);
        top = 0;
        return null;
    }

    private MemorySegment mapPages(long size, long alignment) {
        // The alignment covers both the gap before the pages and the guard after them.
        long span = size + alignment;
        if (!regions.isEmpty() && regions.getLast().room() >= span) {
            return mapPages(regions.getLast(), size, alignment);
        }
        long regionSize = Math.max(span, REGION_SIZE);
        Region region = new Region(os.reserve(regionSize), regionSize);
        try {
            MemorySegment pages = mapPages(region, size, alignment);
            regions.add(region);
            return pages;
        } catch (OsException refusal) {
            os.unmap(region.address, region.size);
            throw refusal;
        }
    }

    private MemorySegment mapPages(Region region, long size, long alignment) {
        long gap = region.next;
        long start = Requests.alignUp(gap, alignment);
        os.commit(start, size);
        region.next = start + size + os.pageSize();
        os.guard(gap, start - gap);
        os.guard(start + size, os.pageSize());
        return NativeAccess.segment(start, size, Arena.global());
    }

    private void countPages(long change) {
        pageBytes += change;
        committed = Math.min(pageBytes, capacity);
    }

    @Override
    synchronized void rewind(long position) {
        Failures failures = new Failures();
        try {
            endBlocksFrom(position, failures);
        } finally {
            lockEndedBlocks(failures);
        }
        failures.throwFirst();
    }

    @Override
    void close() {
        Failures failures = new Failures();
        try {
            endBlocksFrom(0, failures);
            // The arena's cleanup actions may pass its blocks to native code, so the pages are still there.
            failures.end(lifetime);
        } finally {
            lockEndedBlocks(failures);
            if (!lifetime.scope().isAlive()) {
                regions.forEach(region -> os.unmap(region.address, region.size));
            }
        }
        failures.throwFirst();
    }

    @Override
    synchronized void endSegmentsFrom(long position) {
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

    private void lockEndedBlocks(Failures failures) {
        long before = pageBytes;
        while (!blocks.isEmpty() && !blocks.getLast().isAlive()) {
            lock(blocks.removeLast(), failures);
        }
        if (pageBytes < before) {
            Events.trimmed(name, before - pageBytes, committed);
        }
    }

    private void lock(GuardedBlock block, Failures failures) {
        String damage = block.damage();
        if (damage != null) {
            failures.add(new IllegalStateException("In '" + name + "', " + block.segment() + " " + damage));
        }
        used = block.usedBefore();
        countPages(-block.pages().byteSize());
        os.guard(block.pages().address(), block.pages().byteSize());
    }

    /** Released pages have gone back already. */
    @Override
    void trim() {}

    @Override
    MemorySegment view(MemorySegment window, Arena scopeLifetime) {
        return window;
    }

    @Override
    long used() {
        return used;
    }

    @Override
    synchronized long usedAt(long position) {
        return position < blocks.size() ? blocks.get((int) position).usedBefore() : used;
    }

    @Override
    long position() {
        return blocks.size();
    }

    @Override
    synchronized long positionIfLast(MemorySegment block) {
        if (blocks.isEmpty()) {
            return NOT_LAST;
        }
        MemorySegment last = blocks.getLast().segment();
        return last.equals(block) && last.byteSize() == block.byteSize() ? blocks.size() - 1 : NOT_LAST;
    }

    @Override
    synchronized boolean containsFrom(long position, MemorySegment segment) {
        for (int i = blocks.size() - 1; i >= position; i--) {
            MemorySegment block = blocks.get(i).segment();
            if (Requests.liesWithin(segment, block.address(), block.byteSize())) {
                return true;
            }
        }
        return false;
    }
}
