package io.vmarena;

import io.vmarena.os.VirtualMemory;

class GuardedArenaContractTest extends MemoryArenaContract {
    @Override
    protected MemoryArena create(ArenaOptions options, VirtualMemory os) {
        return GuardedArena.create(options, os);
    }

    @Override
    protected boolean reusesMemory() {
        return false;
    }
}
