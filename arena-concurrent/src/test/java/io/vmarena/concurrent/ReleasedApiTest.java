package io.vmarena.concurrent;

import io.vmarena.testing.api.PublicApi;
import org.junit.jupiter.api.Test;

class ReleasedApiTest {
    @Test
    void programsWrittenForTheLastReleaseStillCompileAndLink() throws Exception {
        PublicApi.assertKeepsRelease(ConcurrentArena.class);
    }
}
