package io.vmarena;

import io.vmarena.os.StandIn;
import io.vmarena.os.VirtualMemory;

class VirtualArenaOnWindowsTest extends VirtualArenaContractTest {
    @Override
    protected VirtualMemory system() {
        return StandIn.windows().memory();
    }
}
