package io.vmarena;

import io.vmarena.os.VirtualMemory;

class FixedArenaContractTest extends MemoryArenaContract {
    @Override
    protected MemoryArena create(ArenaOptions options, VirtualMemory os) {
        return FixedArena.create(options, os);
    }

    @Override
    protected boolean commitsOnDemand() {
        return false;
    }
}
