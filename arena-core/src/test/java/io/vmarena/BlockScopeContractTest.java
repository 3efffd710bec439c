package io.vmarena;

import io.vmarena.os.VirtualMemory;

class BlockScopeContractTest extends DependentArenaContract {
    @Override
    MemoryArena create(ArenaOptions options, VirtualMemory os, Owners owners) {
        return owners.add(BlockArena.create(options, os)).openScope();
    }
}
