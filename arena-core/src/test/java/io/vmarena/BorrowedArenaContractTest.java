package io.vmarena;

import io.vmarena.os.VirtualMemory;

class BorrowedArenaContractTest extends DependentArenaContract {
    @Override
    MemoryArena create(ArenaOptions options, VirtualMemory os, Owners owners) {
        MemoryArena lender = owners.add(VirtualArena.create(options, os));
        return FixedArena.over(lender.allocate(options.capacity(), 1));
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
    protected boolean endsItsSegments() {
        return false;
    }

    @Override
    protected String name() {
        return "fixed";
    }
}
