package io.vmarena;

import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.block.Block;
import io.vmarena.internal.block.BlockSource;
import org.jspecify.annotations.Nullable;

/** Draws one arena's blocks from a pool, which stays open until this is closed. */
final class PooledBlocks implements BlockSource {
    private final MemoryPool pool;

    PooledBlocks(MemoryPool pool) {
        this.pool = pool;
    }

    @Override
    public long alignment() {
        return Requests.DEFAULT_ALIGNMENT;
    }

    @Override
    public @Nullable Block acquire(long needed, long preferred) {
        return pool.lend(needed, preferred);
    }

    @Override
    public void free(Block block, Lifetime lifetime) {
        pool.takeBack(block);
    }

    @Override
    public Refusal full() {
        return Refusal.because("its pool has no room; free some of it, or pass a larger size to MemoryPool.create");
    }

    @Override
    public boolean freesSafely() {
        return true;
    }

    @Override
    public void close() {
        pool.dismissArena();
    }
}
