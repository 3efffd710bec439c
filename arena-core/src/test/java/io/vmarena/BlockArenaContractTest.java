package io.vmarena;

import io.vmarena.os.VirtualMemory;

class BlockArenaContractTest extends MemoryArenaContract {
    @Override
    protected MemoryArena create(ArenaOptions options, VirtualMemory os) {
        return BlockArena.create(options, os);
    }
}
