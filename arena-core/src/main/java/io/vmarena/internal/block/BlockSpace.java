package io.vmarena.internal.block;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Events;
import io.vmarena.internal.Failures;
import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Space;
import io.vmarena.internal.Usage;
import io.vmarena.os.OsException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A chain of blocks, the last of which is the window, and the frozen generations before it. */
public final class BlockSpace extends Space {
    public static final long FIRST_BLOCK_SIZE = 32 << 10;

    /** Doubling further would save few calls, and could ask the system for far more than is needed. */
    private static final long LARGEST_DOUBLED_SIZE = 64 << 20;

    /** Room for the padding that a block's start made unnecessary, and that a copy into one block needs again. */
    private static final long SEAM_ALLOWANCE = 4 << 10;

    private final BlockSource source;
    private final boolean shared;
    private final long firstBlockSize;

    // The monitor guards the generations and their blocks.
    private final Deque<Generation> frozenGenerations = new ArrayDeque<>(0);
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
        enterLastBlock();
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
    public @Nullable Refusal makeRoom(long size, long alignment, boolean confined) {
        if (extendWindow(nextStart(alignment), size)) {
            return null;
        }
        long room = Math.min(room(), LARGEST_REQUEST);
        Block next = takeSpare(size, alignment, room);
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
        }
        append(next);
        charge(next, nextStart(alignment) + size);
        return null;
    }

    @Override
    public boolean extendWindow(long start, long size) {
        if (generation.chain.isEmpty()) {
            return false;
        }
        Block block = generation.chain.getLast();
        if (size > Math.min(block.size, top + room()) - start) {
            return false;
        }
        charge(block, start + size);
        return true;
    }

    private long room() {
        return capacity - frozen - used();
    }

    private @Nullable Block takeSpare(long size, long alignment, long room) {
        List<Block> spares = generation.spares;
        for (int i = spares.size() - 1; i >= 0; i--) {
            Block spare = spares.get(i);
            if (size <= Math.min(spare.size, room) - Requests.alignOffset(spare.address, 0, alignment)) {
                return spares.remove(i);
            }
        }
        return null;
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

    private void append(Block next) {
        sizeHint = 0;
        next.origin = used();
        next.top = 0;
        saveWindow();
        if (top == 0 && !generation.chain.isEmpty()) {
            retireLastBlock();
        }
        generation.chain.add(next);
        enterLastBlock();
    }

    /** Counts as much of the last block as the capacity allows, taking from idle memory to reach {@code needed}. */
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
        while (generation.chain.size() > 1 && origin >= position) {
            lowerTop(0);
            saveWindow();
            retireLastBlock();
            enterLastBlock();
        }
        lowerTop(Math.max(0, position - origin));
    }

    private void retireLastBlock() {
        Block block = generation.chain.removeLast();
        if (source.freesSafely()) {
            free(block);
        } else {
            generation.spares.add(block);
        }
    }

    private void saveWindow() {
        if (!generation.chain.isEmpty()) {
            Block block = generation.chain.getLast();
            // A race may have left any top, and this one will go into a system call.
            block.top = Math.clamp(top, 0, block.size);
            block.dirty = dirty;
        }
    }

    private void enterLastBlock() {
        boolean empty = generation.chain.isEmpty();
        Block block = empty ? new Block(0, 0, 0) : generation.chain.getLast();
        setWindow(generation.lifetime.segment(block.address, block.size), empty ? -1 : block.committed);
        origin = block.origin;
        top = block.top;
        dirty = block.dirty;
    }

    @Override
    public void trim() {
        if (source.freesSafely() && used() == 0) {
            freeIdleBlocksBeyond(0);
        } else {
            trimBlocks();
        }
    }

    private void trimBlocks() {
        long before = committed;
        saveWindow();
        frozenGenerations.forEach(this::trimBlocks);
        trimBlocks(generation);
        enterLastBlock();
        reportTrim(before);
    }

    private void trimBlocks(Generation trimmed) {
        for (Block block : trimmed.blocks()) {
            if (block.top < block.committed && source.release(block, block.top)) {
                committed -= block.committed - block.top;
                block.committed = block.top;
            }
        }
    }

    /** Frees blocks until at most that much is committed. Nothing may be in use, or reachable by a stale segment. */
    public void freeIdleBlocksBeyond(long retained) {
        long before = committed;
        while (committed > retained && !generation.spares.isEmpty()) {
            free(generation.spares.removeFirst());
        }
        if (committed > retained && !generation.chain.isEmpty()) {
            // The window leaves first, so that a stack overflow in between cannot leave it on freed memory.
            Block last = generation.chain.removeLast();
            enterLastBlock();
            free(last);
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
        long seams = generation.chain.size() - 1L;
        for (Generation old : frozenGenerations) {
            seams += old.chain.size();
        }
        freeze(frozen + used() + Math.max(0, seams) * SEAM_ALLOWANCE);
    }

    public void freeze(long firstBlockHint) {
        saveWindow();
        frozen += generation.used();
        frozenGenerations.add(generation);
        generation = new Generation(shared);
        sizeHint = firstBlockHint;
        enterLastBlock();
    }

    public void thaw() {
        release(List.copyOf(frozenGenerations));
    }

    @Override
    public void close() {
        List<Generation> all = new ArrayList<>(frozenGenerations);
        all.add(generation);
        try {
            release(all);
        } finally {
            if (!generation.isAlive()) {
                source.close();
            }
        }
    }

    /** Frees nothing until all lifetimes have ended, since one's cleanup action may use the memory of another. */
    private void release(List<Generation> generations) {
        generation.lifetime.prepareToUnmap();
        Failures failures = new Failures();
        try {
            generations.forEach(ending -> failures.end(ending.lifetime));
        } finally {
            generations.stream().filter(ending -> !ending.isAlive()).forEach(this::free);
        }
        failures.throwFirst();
    }

    private void free(Generation ended) {
        if (frozenGenerations.remove(ended)) {
            frozen -= ended.used();
        }
        List<Block> blocks = ended.blocks();
        ended.chain.clear();
        ended.spares.clear();
        blocks.forEach(block -> free(block, ended.lifetime));
    }

    private void free(Block block) {
        free(block, generation.lifetime);
    }

    private void free(Block block, Lifetime lifetime) {
        committed -= block.committed;
        source.free(block, lifetime);
    }

    @Override
    public long frozen() {
        return frozen;
    }

    @Override
    public synchronized boolean contains(MemorySegment segment) {
        return containsFrom(0, segment) || frozenGenerations.stream().anyMatch(old -> old.containsFrom(0, segment));
    }

    @Override
    public synchronized boolean containsFrom(long position, MemorySegment segment) {
        saveWindow();
        return generation.containsFrom(position, segment);
    }
}
