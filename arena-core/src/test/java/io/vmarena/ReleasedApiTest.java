package io.vmarena;

import io.vmarena.testing.api.PublicApi;
import org.junit.jupiter.api.Test;

class ReleasedApiTest {
    @Test
    void programsWrittenForTheLastReleaseStillCompileAndLink() throws Exception {
        PublicApi.assertKeepsRelease(MemoryArena.class);
    }
}
