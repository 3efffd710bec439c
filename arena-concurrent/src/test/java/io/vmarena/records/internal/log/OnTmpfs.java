package io.vmarena.records.internal.log;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.extension.AnnotatedElementContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.io.TempDirFactory;

/** A temporary directory in memory if there is one, for tests that would otherwise wait for a disk. */
public final class OnTmpfs implements TempDirFactory {
    @Override
    public Path createTempDirectory(AnnotatedElementContext element, ExtensionContext context) throws IOException {
        Path sharedMemory = Path.of("/dev/shm");
        return Files.isWritable(sharedMemory)
                ? Files.createTempDirectory(sharedMemory, "vmarena")
                : Files.createTempDirectory("vmarena");
    }
}
