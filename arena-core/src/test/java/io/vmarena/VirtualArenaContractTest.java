package io.vmarena;

import io.vmarena.os.VirtualMemory;

class VirtualArenaContractTest extends MemoryArenaContract {
    @Override
    protected MemoryArena create(ArenaOptions options, VirtualMemory os) {
        return VirtualArena.create(options, os);
    }
}
