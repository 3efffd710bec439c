package io.vmarena;

import io.vmarena.os.VirtualMemory;

class PooledArenaContractTest extends DependentArenaContract {
    @Override
    MemoryArena create(ArenaOptions options, VirtualMemory os, Owners owners) {
        return BlockArena.over(owners.add(MemoryPool.create(options.capacity(), os)));
    }

    @Override
    protected boolean commitsOnDemand() {
        return false;
    }

    @Override
    protected boolean ownsItsPages() {
        return false;
    }

    @Override
    protected String name() {
        return "pooled";
    }
}
