package io.vmarena.records.internal.ipc;

import io.vmarena.os.ProcessSignals;

/** The queue in a file as it works where the kernel has neither a futex nor a barrier across processes. */
class FencedQueueContractTest extends SharedQueueContractTest {
    @Override
    ProcessSignals os() {
        return ProcessSignals.none();
    }
}
