package io.vmarena.os.jvm;

import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import java.lang.ref.Cleaner;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the addresses of closed shared memory accessible until no thread can touch them.
 *
 * <p>The JDK's close of a shared scope may return while another thread is about to complete one more access
 * (JDK-8364167), and an unmapped page would then kill the JVM. Each access keeps its scope reachable, so an unreachable
 * scope proves that none is left. Nothing is unmapped without that proof. It comes with the program's own collections;
 * one is asked for only when a new reservation meets a limit.
 */
public final class Quarantine {
    private static final int ENOMEM = 12;

    /** Fewer are too small a share of the kernel's limit to be worth a collection, or even a count. */
    private static final int FEW_MAPPINGS = 1024;

    /** Padding, small pages, huge pages and the reserved rest. */
    private static final int MAPPINGS_PER_RESERVATION = 4;

    private static final long UNMAP_PAUSE_NANOS = 50_000;

    /** Made on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static @Nullable Quarantine instance;

    private final Reaper reaper = Reaper.get();
    private final ReferenceQueue<Object> unreachable = new ReferenceQueue<>();

    // This object's monitor guards all below.
    private final Set<Range> ranges = new HashSet<>();
    private final LastResort collections = new LastResort();
    private long bytes;

    /** The starts and ends of the ranges that merge, but for those where two meet. So each run has two. */
    private final Set<Long> edges = new HashSet<>();

    private int unmerged;

    /** The least that was kept since the last collection, and which the program is thus likely to hold on to. */
    private long lastingBytes;

    private static final class Range extends PhantomReference<Object> {
        final VirtualMemory.Retired kept;

        /** Runs once, here or on the reaper's thread, and shows when it has ended. */
        final FutureTask<?> unmap;

        final Cleaner.Cleanable watch;

        Range(Object scope, Quarantine quarantine, VirtualMemory.Retired retired) {
            super(scope, quarantine.unreachable);
            kept = retired;
            unmap = new FutureTask<>(retired.unmap(), true);
            watch = quarantine.reaper.whenUnreachable(scope, unmap);
        }
    }

    private Quarantine() {
        Headroom.ensureForLinking();
        VirtualMemory.system().prepareToRetire();
        unmap(new Range(this, this, new VirtualMemory.Retired(0, 0, false, Detached.holding(this)))); // links the rest
    }

    /** Call this before ending the scope, since the first call starts a thread and can fail. */
    public static synchronized Quarantine get() {
        if (instance == null) {
            instance = new Quarantine();
        }
        return instance;
    }

    private static synchronized @Nullable Quarantine ifAny() {
        return instance;
    }

    /**
     * Like {@link VirtualMemory#reserve}, but does not fail for want of addresses that a collection would free, and does
     * fail before closed memory takes what the rest of the program needs.
     */
    public static long reserve(VirtualMemory os, long size) {
        Quarantine quarantine = ifAny();
        if (quarantine == null || !quarantine.mayHelpWith(size, os)) {
            return os.reserve(size);
        }
        quarantine.keepAddressesSpare(size, os);
        quarantine.keepMappingsSpare();
        try {
            return os.reserve(size);
        } catch (OsException refusal) {
            quarantine.reclaim();
            return os.reserve(size);
        }
    }

    private synchronized boolean mayHelpWith(long size, VirtualMemory os) {
        unmapQueued();
        return bytes > 0 && size - bytes <= os.spareAddresses();
    }

    /** Of what would be spare without it, closed memory gets a quarter before a collection, and half before a refusal. */
    private synchronized void keepAddressesSpare(long size, VirtualMemory os) {
        long left = os.spareAddresses() - size;
        if (bytes > left || (bytes > left / 3 && bytes > 2 * lastingBytes)) {
            reclaim();
            if (bytes > 0 && bytes > os.spareAddresses() - size) {
                throw refusal("ulimit -v is near, and closed memory holds " + bytes + " bytes of addresses");
            }
        }
    }

    private synchronized void keepMappingsSpare() {
        if (!hasMappingsSpare()) {
            reclaim();
            if (!hasMappingsSpare()) {
                throw refusal("vm.max_map_count is near, and closed memory holds " + mappings() + " mappings");
            }
        }
    }

    private boolean hasMappingsSpare() {
        return mappings() < FEW_MAPPINGS || MappingBudget.ofProcess().take(MAPPINGS_PER_RESERVATION) == null;
    }

    private int mappings() {
        return edges.size() / 2 + unmerged;
    }

    private static OsException refusal(String limit) {
        return new OsException(
                "reserving",
                ENOMEM,
                limit
                        + ", as the program refers to closed arenas, stores or their segments, or has turned System.gc() off");
    }

    /**
     * Takes over a whole reservation, whose memory the caller has {@linkplain VirtualMemory#release released}.
     *
     * @param scope has ended, and is reachable from every segment that covers the range
     * @param reached how many bytes from the start a segment may cover, in whole pages
     */
    public void admit(Object scope, VirtualMemory os, long address, long size, long reached) {
        if (reached == 0) {
            os.unmap(address, size);
        } else {
            add(new Range(scope, this, os.retire(address, size, reached)));
        }
    }

    private synchronized void add(Range range) {
        ranges.add(range);
        count(range.kept, 1);
        unmapQueued();
    }

    private void count(VirtualMemory.Retired kept, int change) {
        bytes += change * kept.size();
        if (kept.merges()) {
            toggleEdge(kept.address());
            toggleEdge(kept.address() + kept.size());
        } else {
            unmerged += change;
        }
    }

    private void toggleEdge(Long address) {
        if (!edges.remove(address)) {
            edges.add(address);
        }
    }

    private void unmapQueued() {
        for (Reference<?> ended = unreachable.poll(); ended != null; ended = unreachable.poll()) {
            unmap((Range) ended);
        }
    }

    /** Asks for a collection, and unmaps what that proves unused. */
    private synchronized void reclaim() {
        collections.collectAndFree(this::unmapCollected);
        lastingBytes = bytes;
    }

    /** The collector has cleared the references by now, but another thread queues them later. */
    private boolean unmapCollected() {
        int before = ranges.size();
        for (Range range : List.copyOf(ranges)) {
            if (range.refersTo(null)) {
                unmap(range);
            }
        }
        return ranges.size() < before;
    }

    private void unmap(Range range) {
        range.watch.clean();
        range.unmap.run();
        while (!range.unmap.isDone()) {
            LockSupport.parkNanos(UNMAP_PAUSE_NANOS);
        }
        range.clear();
        if (ranges.remove(range)) {
            count(range.kept, -1);
            lastingBytes = Math.min(lastingBytes, bytes);
        }
    }
}
