package io.vmarena.records;

import io.vmarena.ArenaOptions;

class MemoryLogContractTest extends RecordsContract {
    @Override
    Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) {
        LogMedium medium = new MemoryMedium(options, memory(beforeCommit));
        return Subject.of(new RecordLog(new LogStore(medium, chunkSize), true));
    }
}
