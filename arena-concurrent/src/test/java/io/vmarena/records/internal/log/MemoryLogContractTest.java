package io.vmarena.records.internal.log;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Records;
import io.vmarena.records.RecordsContract;

class MemoryLogContractTest extends RecordsContract {
    @Override
    protected Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) {
        LogSupply supply = new MemoryLogSupply(options, memory(beforeCommit), chunkSize);
        return Subject.of(Records.logOn(supply));
    }
}
