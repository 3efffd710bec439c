package io.vmarena;

import io.vmarena.internal.Requests;
import io.vmarena.internal.block.BlockSource;
import io.vmarena.internal.block.BlockSpace;
import io.vmarena.internal.block.MappedBlocks;
import io.vmarena.os.VirtualMemory;

/**
 * An arena on a chain of blocks, which reserves no more address space than it uses. It is empty until first used. Its
 * blocks start at 32 KiB and double up to 64 MiB, and a larger request gets a block of its size.
 *
 * <p>Its generations make it a copying collector: {@link #freeze()}, copy what is still needed, {@link #thaw()}. Each
 * generation has its own lifetime, and {@link #scope()} is that of the newest.
 */
public final class BlockArena extends BumpArena {
    private final BlockSpace blocks;

    private BlockArena(ArenaOptions options, BlockSource source) {
        this(new BlockSpace(options, source, BlockSpace.FIRST_BLOCK_SIZE), options.shared());
    }

    private BlockArena(BlockSpace blocks, boolean shared) {
        super(blocks, shared);
        this.blocks = blocks;
    }

    /** {@return an arena with the default options, confined to the calling thread} */
    public static BlockArena create() {
        return create(ArenaOptions.defaults());
    }

    /**
     * {@return a new arena}
     *
     * @param options its size and behaviour; the capacity covers all generations, the initial commit sizes the first
     *     block, and the commit step does not apply
     * @throws ArenaExhaustedException if the operating system refuses the initial commit
     */
    public static BlockArena create(ArenaOptions options) {
        return create(options, VirtualMemory.system());
    }

    static BlockArena create(ArenaOptions options, VirtualMemory os) {
        return new BlockArena(options, new MappedBlocks(os, options.hugePages()));
    }

    /**
     * Returns an arena, confined to the calling thread, that draws its blocks from a pool. A block goes back as soon as
     * the top falls below it, except for the first, which waits for {@link #trim()} or {@link #close()}.
     *
     * @param pool a pool that other arenas may share, and that cannot be closed before this arena
     * @return the arena
     */
    public static BlockArena over(MemoryPool pool) {
        ArenaOptions options = ArenaOptions.defaults().withName("pooled").withCapacity(pool.capacity());
        BlockArena arena = new BlockArena(options, new PooledBlocks(pool));
        pool.admitArena(); // last, since the pool could never close if anything failed after it
        return arena;
    }

    /**
     * Sets everything allocated so far aside, and starts a new generation. The frozen data stays usable and
     * {@linkplain #contains contained} until {@link #thaw()}, whatever is reset or frozen meanwhile. Earlier marks
     * become outdated. The next allocation makes one block that can hold all that is frozen.
     */
    public void freeze() {
        startGeneration(blocks::freeze);
    }

    /**
     * Like {@link #freeze()}, for when the size of what will be copied is known.
     *
     * @param sizeHint the bytes that the new generation's first block should hold
     */
    public void freeze(long sizeHint) {
        Requests.check(sizeHint, 1);
        startGeneration(() -> blocks.freeze(sizeHint));
    }

    private void startGeneration(Runnable freeze) {
        rearrange(() -> {
            outdateMarksAbove(-1);
            freeze.run();
        });
    }

    /** Frees all that is frozen, if anything is. Its segments throw {@link IllegalStateException} from now on. */
    public void thaw() {
        rearrange(blocks::thaw);
    }

    /** {@return the bytes in use in frozen generations} They count towards {@link #committed()}, not {@link #used()}. */
    public long frozen() {
        return blocks.frozen();
    }
}
