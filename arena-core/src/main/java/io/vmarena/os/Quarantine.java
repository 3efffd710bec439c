package io.vmarena.os;

import java.lang.ref.Cleaner;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the addresses of closed shared memory accessible until no thread can touch them.
 *
 * <p>The JDK's close of a shared scope may return while another thread is about to complete one more access
 * (JDK-8364167), and an unmapped page would then kill the JVM. Each access keeps its scope reachable, so an unreachable
 * scope proves that none is left.
 *
 * <p>Addresses and mappings are finite. At a bound this class asks for a collection. If that does not help, since the
 * program keeps its closed arenas or has turned explicit collections off, the oldest ranges go without the proof.
 */
public final class Quarantine {
    /** A range is never unmapped without proof before this many were closed after it. */
    public static final int ALWAYS_KEPT = 256;

    /** Half of what a process has on x86-64, or 1,024 reservations of the default capacity. */
    private static final long MAX_BYTES = 64L << 40;

    /** An eighth of Linux's default limit on mappings. */
    private static final int MAX_RANGES = 8192;

    /** Made on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static @Nullable Quarantine instance;

    private final Reaper reaper = Reaper.get();
    private final ReferenceQueue<Object> unreachable = new ReferenceQueue<>();

    // This object's monitor guards all below.
    private final SequencedSet<Range> oldestFirst = new LinkedHashSet<>();
    private long bytes;
    private boolean grewSinceCollection;

    private static final class Range extends PhantomReference<Object> {
        /** As reserved: what is kept of it splits the free addresses, so another as large does not fit there. */
        final long size;

        final Cleaner.Cleanable unmap;

        Range(Object scope, ReferenceQueue<Object> queue, long size, Cleaner.Cleanable unmap) {
            super(scope, queue);
            this.size = size;
            this.unmap = unmap;
        }
    }

    private Quarantine() {
        Headroom.ensureForLinking();
        VirtualMemory.system().unmapAction(0, 0); // links it, which could fail once a scope has ended
    }

    /** Call this before ending the scope, since the first call starts a thread and can fail. */
    public static synchronized Quarantine get() {
        if (instance == null) {
            instance = new Quarantine();
        }
        return instance;
    }

    /** Like {@link VirtualMemory#reserve}, but does not fail for want of addresses that a collection would free. */
    public static long reserve(VirtualMemory os, long size) {
        try {
            return os.reserve(size);
        } catch (OsException refusal) {
            Quarantine quarantine;
            synchronized (Quarantine.class) {
                quarantine = instance;
            }
            if (quarantine == null || !quarantine.reclaim()) {
                throw refusal;
            }
            return os.reserve(size);
        }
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
            return;
        }
        Runnable unmap = os.unmapAction(address, os.retire(address, size, reached));
        add(new Range(scope, unreachable, size, reaper.whenUnreachable(scope, unmap)));
    }

    private synchronized void add(Range range) {
        oldestFirst.add(range);
        bytes += range.size;
        grewSinceCollection = true;
        for (Reference<?> ended = unreachable.poll(); ended != null; ended = unreachable.poll()) {
            unmap((Range) ended);
        }
        if (holdsMoreThan(MAX_BYTES, MAX_RANGES)) {
            reclaim();
            // Well below the bound, or every close would ask for a collection.
            while (holdsMoreThan(MAX_BYTES / 4 * 3, MAX_RANGES / 4 * 3) && oldestFirst.size() > ALWAYS_KEPT) {
                unmap(oldestFirst.getFirst());
            }
        }
    }

    private boolean holdsMoreThan(long maxBytes, int maxRanges) {
        return bytes > maxBytes || oldestFirst.size() > maxRanges;
    }

    /** Unmaps what is provably unused, and tells whether there was any. Repeated refusals cost one collection. */
    private synchronized boolean reclaim() {
        int before = oldestFirst.size();
        if (grewSinceCollection) {
            grewSinceCollection = false;
            System.gc();
        }
        // The collector has cleared the references by now, but another thread queues them later.
        for (Range range : List.copyOf(oldestFirst)) {
            if (range.refersTo(null)) {
                unmap(range);
            }
        }
        return oldestFirst.size() < before;
    }

    private void unmap(Range range) {
        range.unmap.clean();
        if (oldestFirst.remove(range)) {
            bytes -= range.size;
        }
    }
}
