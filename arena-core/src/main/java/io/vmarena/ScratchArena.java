package io.vmarena;

import io.vmarena.internal.Space;
import io.vmarena.internal.block.BlockSpace;
import io.vmarena.internal.block.MallocBlocks;
import java.lang.foreign.SegmentAllocator;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One of a thread's scratch arenas. Users get only scopes on it, so when the outermost has closed no live segment
 * covers its blocks, and they can be freed outright.
 */
final class ScratchArena extends BumpArena {
    /** What an idle arena keeps: enough that ordinary use never calls the system, little enough for every thread. */
    private static final long RETAINED = 4 << 20;

    /** Virtual threads come in hundreds of thousands, so theirs start with this much and keep no more. */
    private static final long VIRTUAL_THREAD_BLOCK_SIZE = 2 << 10;

    private final BlockSpace blocks;
    private final long retained;

    /** See {@link MallocBlocks#inUse}. */
    private final AtomicBoolean inUse;

    /** The thread's next arena, made when a caller first has a conflict with this one. */
    @Nullable
    ScratchArena next;

    private ScratchArena(BlockSpace blocks, long retained, AtomicBoolean inUse) {
        super(blocks, false);
        this.blocks = blocks;
        this.retained = retained;
        this.inUse = inUse;
    }

    /** Creates an arena for the calling thread. */
    static ScratchArena create(MallocBlocks memory) {
        boolean isVirtual = Thread.currentThread().isVirtual();
        ArenaOptions options = ArenaOptions.defaults().withName("scratch").withCapacity(Space.LARGEST_REQUEST);
        long firstBlockSize = isVirtual ? VIRTUAL_THREAD_BLOCK_SIZE : BlockSpace.FIRST_BLOCK_SIZE;
        BlockSpace blocks = new BlockSpace(options, memory, firstBlockSize);
        return new ScratchArena(blocks, isVirtual ? firstBlockSize : RETAINED, memory.inUse);
    }

    LinearArena openOutermostScope() {
        inUse.setPlain(true);
        return openScope();
    }

    LinearArena openInnermostScope() {
        ArenaLifecycle innermost = innermost();
        innermost.catchUp(); // first, since that may mark the arena idle
        return innermost instanceof NestedScope ? innermost.openScope() : openOutermostScope();
    }

    /** Tells whether the caller is a cleanup action of one of this arena's scopes. */
    boolean isEndingAScope() {
        ArenaLifecycle innermost = innermost();
        return !innermost.active && innermost.child == null;
    }

    boolean underliesAny(SegmentAllocator[] conflicts) {
        for (SegmentAllocator conflict : conflicts) {
            if (Objects.requireNonNull(conflict, "conflict") instanceof BumpArena arena
                    && isSame(arena.space, blocks)) {
                return true;
            }
        }
        return false;
    }

    @Override
    void afterScope() {
        if (blocks.committed > retained) {
            rearrange(() -> blocks.freeIdleBlocksBeyond(retained));
        }
        inUse.setRelease(false);
    }
}
