package io.vmarena.concurrent;

import io.vmarena.ArenaOptions;
import io.vmarena.MemoryArena;
import io.vmarena.MemoryArenaContract;
import io.vmarena.os.VirtualMemory;

class ConcurrentArenaContractTest extends MemoryArenaContract {
    @Override
    protected MemoryArena create(ArenaOptions options, VirtualMemory os) {
        return ConcurrentArena.create(options, os);
    }

    @Override
    protected boolean isConfinedByDefault() {
        return false;
    }
}
