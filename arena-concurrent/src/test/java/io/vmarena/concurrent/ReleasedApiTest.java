package io.vmarena.concurrent;

import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordReader;
import io.vmarena.testing.api.PublicApi;
import org.junit.jupiter.api.Test;

class ReleasedApiTest {
    @Test
    void programsWrittenForTheLastReleaseStillCompileAndLink() throws Exception {
        PublicApi.assertKeepsRelease(
                ConcurrentArena.class, Producer.class, RecordReader.class, LogReader.class, NamedReader.class);
    }
}
