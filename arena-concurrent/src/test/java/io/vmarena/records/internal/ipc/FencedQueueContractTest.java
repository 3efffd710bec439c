package io.vmarena.records.internal.ipc;

import io.vmarena.os.SharedWords;

/** The queue in a file as it works where the kernel has neither a futex nor a barrier across processes. */
class FencedQueueContractTest extends SharedQueueContractTest {
    @Override
    SharedWords os() {
        return SharedWords.none();
    }
}
