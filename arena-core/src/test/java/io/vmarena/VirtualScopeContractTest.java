package io.vmarena;

import io.vmarena.os.VirtualMemory;

class VirtualScopeContractTest extends DependentArenaContract {
    @Override
    MemoryArena create(ArenaOptions options, VirtualMemory os, Owners owners) {
        return owners.add(VirtualArena.create(options, os)).openScope();
    }
}
