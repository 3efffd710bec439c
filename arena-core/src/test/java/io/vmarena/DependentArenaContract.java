package io.vmarena;

import io.vmarena.os.VirtualMemory;
import org.junit.jupiter.api.AfterEach;

/** The contract for an arena that lives on another arena, a pool or a segment. */
abstract class DependentArenaContract extends MemoryArenaContract {
    private final Owners owners = new Owners();

    abstract MemoryArena create(ArenaOptions options, VirtualMemory os, Owners owners);

    @Override
    protected final MemoryArena create(ArenaOptions options, VirtualMemory os) {
        return owners.add(create(options, os, owners));
    }

    @Override
    protected final boolean canBeShared() {
        return false;
    }

    /** Runs before the superclass checks that nothing stays mapped. */
    @AfterEach
    final void closeOwners() {
        owners.close();
    }
}
