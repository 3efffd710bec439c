package io.vmarena.internal.block;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Events;
import io.vmarena.internal.Failures;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Space;
import io.vmarena.internal.Usage;
import io.vmarena.os.OsException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A chain of blocks, the newest of which is the window, and the frozen generations before it.
 *
 * <p>A block is always in one list of its generation. It moves between them in {@link #switchTo}, by plain stores after
 * the last call that could fail, so an {@link Error} never loses a block or leaves the window on the wrong one.
 */
public final class BlockSpace extends Space {
    public static final long FIRST_BLOCK_SIZE = 32 << 10;

    /** Doubling further would save few calls, and could ask the system for far more than is needed. */
    private static final long LARGEST_DOUBLED_SIZE = 64 << 20;

    /** Room for the padding that a block's start made unnecessary, and that a copy into one block needs again. */
    private static final long SEAM_ALLOWANCE = 4 << 10;

    private final BlockSource source;
    private final boolean shared;
    private final long firstBlockSize;

    /** The newest, which links to the frozen ones. The monitor guards them all and their blocks. */
    private Generation generation;

    private long frozen;

    /** What the next block should hold, if that much can be had. */
    private long sizeHint;

    public BlockSpace(ArenaOptions options, BlockSource source, long firstBlockSize) {
        super(options);
        this.source = source;
        this.firstBlockSize = firstBlockSize;
        shared = options.shared();
        generation = new Generation(shared);
        window = generation.noWindow;
        long initialCommit = options.initialCommit();
        Refusal refusal = initialCommit > 0 ? makeRoom(initialCommit, 1, !shared) : null;
        if (refusal != null) {
            throw refusal.report(new Usage(name, 0, 0, capacity), initialCommit, 1);
        }
    }

    @Override
    public MemorySegment.Scope scope() {
        return generation.lifetime.scope();
    }

    @Override
    public synchronized boolean hasScope(MemorySegment.Scope scope) {
        return generations().stream().anyMatch(any -> any.lifetime.scope().equals(scope));
    }

    /** Returns the generations, oldest first. */
    private List<Generation> generations() {
        List<Generation> all = new ArrayList<>();
        for (Generation next = generation; next != null; next = next.older) {
            all.add(next);
        }
        return all.reversed();
    }

    @Override
    public @Nullable Refusal makeRoom(long size, long alignment, boolean confined) {
        if (extendWindow(nextStart(alignment), size)) {
            return null;
        }
        long room = Math.min(room(), LARGEST_REQUEST);
        Block next = findSpare(size, alignment, room);
        if (next == null) {
            long padding = Math.max(0, alignment - source.alignment());
            if (size > room - padding) {
                return source.full();
            }
            try {
                next = acquire(size + padding, room);
            } catch (OsException refusal) {
                return Refusal.bySystem(refusal, "free memory, or raise ulimit -v and ulimit -d");
            }
            if (next == null) {
                return source.full();
            }
            next.next = generation.spares;
            generation.spares = next;
        }
        generation.promote(next);
        switchTo(next, top == 0);
        sizeHint = 0;
        freeSparesIfSafe();
        charge(next, nextStart(alignment) + size);
        return null;
    }

    @Override
    public boolean extendWindow(long start, long size) {
        Block block = generation.newest;
        if (block == null || size > Math.min(block.size, top + room()) - start) {
            return false;
        }
        charge(block, start + size);
        return true;
    }

    private long room() {
        return capacity - frozen - used();
    }

    private @Nullable Block findSpare(long size, long alignment, long room) {
        Block spare = generation.spares;
        while (spare != null && size > Math.min(spare.size, room) - Requests.alignOffset(spare.address, 0, alignment)) {
            spare = spare.next;
        }
        return spare;
    }

    private @Nullable Block acquire(long needed, long room) {
        long size = firstBlockSize;
        for (Block held : generation.blocks()) {
            size = Math.max(size, Math.min(2 * held.size, LARGEST_DOUBLED_SIZE));
        }
        // Sizes beyond doubling come in steps of an eighth, so that slowly growing requests find a spare that fits.
        long step = needed > LARGEST_DOUBLED_SIZE ? Long.highestOneBit(needed) / 8 : 1;
        long preferred = Math.clamp(Math.max(size, Requests.alignUp(needed, step)), 1, Math.max(1, room));
        long hint = Math.min(sizeHint, room);
        Block hinted = hint > needed ? tryAcquire(hint, Math.max(hint, preferred)) : null;
        return hinted != null ? hinted : source.acquire(needed, preferred);
    }

    private @Nullable Block tryAcquire(long hint, long preferred) {
        try {
            return source.acquire(hint, preferred);
        } catch (OsException hintTooLarge) {
            return null;
        }
    }

    /**
     * Changes the window.
     *
     * @param firstSpare the block to put on top of the chain, if any
     * @param retireNewest whether the present window, which is empty then, becomes a spare
     */
    private void switchTo(@Nullable Block firstSpare, boolean retireNewest) {
        Block left = generation.newest;
        Block kept = retireNewest && left != null ? left.next : left;
        Block entered = firstSpare != null ? firstSpare : kept;
        MemorySegment enteredWindow = generation.windowOf(entered);
        saveWindow();

        if (firstSpare != null) {
            generation.spares = firstSpare.next;
            firstSpare.next = kept;
            firstSpare.origin = origin + top;
            firstSpare.top = 0;
        }
        if (retireNewest && left != null) {
            left.next = generation.spares;
            generation.spares = left;
        }
        generation.newest = entered;
        window = enteredWindow;
        base = entered == null ? 0 : entered.address;
        limit = entered == null ? -1 : entered.committed;
        origin = entered == null ? 0 : entered.origin;
        top = entered == null ? 0 : entered.top;
        dirty = entered == null ? 0 : entered.dirty;
    }

    private void saveWindow() {
        Block block = generation.newest;
        if (block != null) {
            // A race may have left any top, and this one will go into a system call.
            block.top = Math.clamp(top, 0, block.size);
            block.dirty = dirty;
        }
    }

    /** Counts as much of the window as the capacity allows, taking from idle memory to reach {@code needed}. */
    private void charge(Block block, long needed) {
        if (needed > block.committed) {
            if (needed - block.committed > capacity - committed) {
                trimBlocks();
            }
            long added = Math.min(block.size - block.committed, capacity - committed);
            block.committed += added;
            committed += added;
            Events.committed(name, added, committed);
        }
        limit = block.committed;
    }

    @Override
    public void rewind(long position) {
        long windowOrigin = origin;
        if (position > windowOrigin || windowOrigin == 0) {
            lowerTop(position - windowOrigin);
        } else {
            rewindAcrossBlocks(position);
        }
    }

    private synchronized void rewindAcrossBlocks(long position) {
        while (generation.newest != null && generation.newest.next != null && origin >= position) {
            lowerTop(0);
            switchTo(null, true);
        }
        lowerTop(Math.max(0, position - origin));
        freeSparesIfSafe();
    }

    private void freeSparesIfSafe() {
        while (generation.spares != null && source.freesSafely()) {
            freeSpare(generation.spares);
        }
    }

    private void freeSpare(Block spare) {
        generation.promote(spare);
        source.free(spare, generation.lifetime);
        generation.spares = spare.next;
        committed -= spare.committed;
    }

    @Override
    public void trim() {
        freeSparesIfSafe();
        if (source.freesSafely() && used() == 0) {
            freeIdleBlocksBeyond(0);
        } else {
            trimBlocks();
        }
    }

    private void trimBlocks() {
        long before = committed;
        saveWindow();
        limit = -1; // until the window's own share is known again
        for (Generation trimmed : generations()) {
            for (Block block : trimmed.blocks()) {
                if (block.top < block.committed && source.release(block, block.top)) {
                    committed -= block.committed - block.top;
                    block.committed = block.top;
                }
            }
        }
        switchTo(null, false);
        reportTrim(before);
    }

    /** Frees blocks until at most that much is committed. Nothing may be in use, or reachable by a stale segment. */
    public void freeIdleBlocksBeyond(long retained) {
        long before = committed;
        // The largest spares come last, and the window must become a spare before it can go.
        for (Block block : generation.blocks().reversed()) {
            if (committed > retained) {
                if (generation.spares == null) {
                    switchTo(null, true);
                }
                freeSpare(block);
            }
        }
        reportTrim(before);
    }

    private void reportTrim(long committedBefore) {
        if (committed < committedBefore) {
            Events.trimmed(name, committedBefore - committed, committed);
        }
    }

    /** Starts a generation whose first block holds all that is frozen. */
    public void freeze() {
        long seams = -1;
        for (Generation old : generations()) {
            for (Block block = old.newest; block != null; block = block.next) {
                seams++;
            }
        }
        freeze(frozen + used() + Math.max(0, seams) * SEAM_ALLOWANCE);
    }

    public void freeze(long firstBlockHint) {
        Generation next = new Generation(shared);
        saveWindow();
        frozen += generation.used();

        next.older = generation;
        generation = next;
        sizeHint = firstBlockHint;
        window = next.noWindow;
        limit = -1;
        base = 0;
        origin = 0;
        top = 0;
        dirty = 0;
    }

    public void thaw() {
        List<Generation> all = generations();
        release(all.subList(0, all.size() - 1));
    }

    @Override
    public void close() {
        try {
            release(generations());
        } finally {
            if (!generation.lifetime.isAlive()) {
                source.close();
            }
        }
    }

    /** Frees nothing until all lifetimes have ended, since one's cleanup action may use the memory of another. */
    private void release(List<Generation> oldestFirst) {
        generation.lifetime.prepareToUnmap();
        Failures failures = new Failures();
        try {
            for (Generation ending : oldestFirst) {
                if (ending.lifetime.isAlive()) {
                    failures.end(ending.lifetime);
                }
            }
        } finally {
            for (Generation ending : oldestFirst.reversed()) {
                if (!ending.lifetime.isAlive()) {
                    free(ending);
                }
            }
        }
        failures.throwFirst();
    }

    /** Forgets the blocks before it frees them, as an error had better leak one than let it be freed twice. */
    @SuppressWarnings("ReferenceEquality")
    private void free(Generation ended) {
        List<Block> blocks = ended.blocks();
        for (Generation newer = generation; newer != null; newer = newer.older) {
            if (newer.older == ended) {
                frozen -= ended.used();
                newer.older = ended.older;
                break;
            }
        }
        ended.newest = null;
        ended.spares = null;
        for (Block block : blocks) {
            committed -= block.committed;
            source.free(block, ended.lifetime);
        }
    }

    @Override
    public long frozen() {
        return frozen;
    }

    @Override
    public synchronized boolean contains(MemorySegment segment) {
        saveWindow();
        Generation holder = generation;
        while (holder != null && !holder.containsFrom(0, segment)) {
            holder = holder.older;
        }
        return holder != null;
    }

    @Override
    public synchronized boolean containsFrom(long position, MemorySegment segment) {
        saveWindow();
        return generation.containsFrom(position, segment);
    }
}
