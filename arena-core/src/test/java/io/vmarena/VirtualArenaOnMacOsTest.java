package io.vmarena;

import io.vmarena.os.StandIn;
import io.vmarena.os.VirtualMemory;

class VirtualArenaOnMacOsTest extends VirtualArenaContractTest {
    @Override
    protected VirtualMemory system() {
        return StandIn.macOs().memory();
    }
}
