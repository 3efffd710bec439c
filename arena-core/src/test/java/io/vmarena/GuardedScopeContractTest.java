package io.vmarena;

import io.vmarena.os.VirtualMemory;

class GuardedScopeContractTest extends DependentArenaContract {
    @Override
    MemoryArena create(ArenaOptions options, VirtualMemory os, Owners owners) {
        return owners.add(GuardedArena.create(options, os)).openScope();
    }

    @Override
    protected boolean reusesMemory() {
        return false;
    }
}
