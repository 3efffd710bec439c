package io.vmarena.internal.guard;

import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.LastResort;
import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.os.jvm.Quarantine;
import io.vmarena.os.jvm.Reaper;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The addresses of one {@link GuardedSpace}, each used once: pages between guards, which turn into guards in the end. */
final class GuardedPages {
    /** Addresses are reserved as they run out: this much serves 32,768 small blocks. */
    private static final long REGION_SIZE = 256 << 20;

    private final VirtualMemory os;
    private final List<Region> regions = new ArrayList<>();

    /** Released blocks that another thread may still touch, for the reason that {@link Quarantine} gives. */
    private final Set<Waiting> waiting = new HashSet<>();

    private final LastResort collections = new LastResort();

    private final ReferenceQueue<Object> unreachable = new ReferenceQueue<>();

    /** Each shared block's scope keeps this reachable, so it stands for them all when the regions go. */
    private final Object anySharedScope = new Object();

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

    private static final class Waiting extends PhantomReference<Object> {
        final MemorySegment pages;

        Waiting(Object scope, ReferenceQueue<Object> queue, MemorySegment pages) {
            super(scope, queue);
            this.pages = pages;
        }
    }

    GuardedPages(VirtualMemory os) {
        this.os = os;
    }

    /**
     * Returns new pages between guards, as a segment without a lifetime.
     *
     * @throws OsException if the system refuses
     */
    MemorySegment map(long size, long alignment, Lifetime user) {
        guardUnreachable();
        if (user.isShared()) {
            Reaper.get().keepWhileReachable(anySharedScope, user.scope());
        }
        // The alignment covers both the gap before the pages and the guard after them.
        long span = size + alignment;
        if (!regions.isEmpty() && regions.getLast().room() >= span) {
            return map(regions.getLast(), size, alignment);
        }
        long regionSize = Math.max(span, REGION_SIZE);
        long address = Quarantine.reserve(os, regionSize);
        try {
            Region region = new Region(address, regionSize);
            MemorySegment pages = map(region, size, alignment);
            regions.add(region);
            return pages;
        } catch (OsException | Error failure) {
            os.unmap(address, regionSize);
            throw failure;
        }
    }

    private MemorySegment map(Region region, long size, long alignment) {
        long gap = region.next;
        long start = Requests.alignUp(gap, alignment);
        os.commit(start, size);
        region.next = start + size + os.pageSize();
        os.guard(gap, start - gap);
        os.guard(start + size, os.pageSize());
        return NativeAccess.segment(start, size, Arena.global());
    }

    /** Frees pages whose user has ended, and makes them a guard as soon as that cannot kill the JVM. */
    void release(MemorySegment pages, Lifetime user) {
        if (!user.isShared()) {
            guard(pages);
            return;
        }
        waiting.add(new Waiting(user.scope(), unreachable, pages));
        os.release(pages.address(), pages.byteSize());
        guardUnreachable();
    }

    private void guardUnreachable() {
        for (Reference<?> ended = unreachable.poll(); ended != null; ended = unreachable.poll()) {
            if (ended instanceof Waiting block && waiting.remove(block)) {
                guard(block.pages);
            }
        }
    }

    /** Each waiting block holds two mappings. Asks for a collection to free those, and tells whether any were. */
    boolean reclaim() {
        int before = waiting.size();
        if (before > 0) {
            collections.collectAndFree(this::guardCollected);
        }
        return waiting.size() < before;
    }

    private boolean guardCollected() {
        int before = waiting.size();
        for (Waiting block : List.copyOf(waiting)) {
            if (block.refersTo(null) && waiting.remove(block)) {
                guard(block.pages);
            }
        }
        return waiting.size() < before;
    }

    private void guard(MemorySegment pages) {
        os.guard(pages.address(), pages.byteSize());
    }

    /** Frees all addresses. Every user has ended. */
    void unmap() {
        boolean mayBeTouched = !waiting.isEmpty();
        waiting.clear();
        while (!regions.isEmpty()) {
            Region region = regions.removeLast();
            if (mayBeTouched) {
                Quarantine.get().admit(anySharedScope, os, region.address, region.size, region.next - region.address);
            } else {
                os.unmap(region.address, region.size);
            }
        }
    }
}
