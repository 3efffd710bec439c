package io.vmarena;

import io.vmarena.internal.Space;
import io.vmarena.internal.block.BlockSpace;
import io.vmarena.internal.block.ScratchDisposal;
import java.lang.foreign.SegmentAllocator;
import java.lang.ref.Reference;

/**
 * One of a thread's scratch arenas. Users get only scopes on it, so when the outermost has closed no live segment
 * covers its blocks, and they can be freed outright.
 */
final class ScratchArena extends BumpArena {
    private static final ArenaOptions OPTIONS =
            ArenaOptions.defaults().withName("scratch").withCapacity(Space.LARGEST_REQUEST);

    /** What an idle arena keeps: enough that ordinary use never calls the system, little enough for every thread. */
    private static final long RETAINED = 4 << 20;

    /** Virtual threads come in hundreds of thousands, so theirs start with this much and keep no more. */
    private static final long VIRTUAL_THREAD_BLOCK_SIZE = 2 << 10;

    private final BlockSpace blocks;
    private final long retained;
    private final ScratchDisposal disposal;

    private ScratchArena(BlockSpace blocks, long retained, ScratchDisposal disposal) {
        super(blocks, false);
        this.blocks = blocks;
        this.retained = retained;
        this.disposal = disposal;
    }

    /** Creates an arena for the calling thread. {@code holder} must be the only way to open its outermost scope. */
    static ScratchArena create(Object holder) {
        Thread thread = Thread.currentThread();
        ScratchDisposal disposal = ScratchDisposal.register(thread, holder);
        long firstBlockSize = thread.isVirtual() ? VIRTUAL_THREAD_BLOCK_SIZE : BlockSpace.FIRST_BLOCK_SIZE;
        BlockSpace blocks = new BlockSpace(OPTIONS, disposal.memory, firstBlockSize);
        return new ScratchArena(blocks, thread.isVirtual() ? firstBlockSize : RETAINED, disposal);
    }

    LinearArena openOutermostScope(Object holder) {
        try {
            disposal.markInUse();
            return openScope();
        } finally {
            Reference.reachabilityFence(holder);
        }
    }

    /** Tells whether the caller is a cleanup action of one of this arena's scopes. */
    boolean isEndingAScope() {
        return !innermost().isActive();
    }

    boolean underlies(SegmentAllocator allocator) {
        return allocator instanceof BumpArena arena && arena.drawsOn(blocks);
    }

    @Override
    void afterScope() {
        if (blocks.committed > retained) {
            rearrange(() -> blocks.freeIdleBlocksBeyond(retained));
        }
        disposal.markIdle();
    }
}
