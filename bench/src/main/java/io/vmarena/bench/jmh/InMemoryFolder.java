package io.vmarena.bench.jmh;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.agrona.IoUtil;

/** A new folder on tmpfs. Closing it deletes it with all that it holds. */
public record InMemoryFolder(Path path) implements AutoCloseable {
    public static InMemoryFolder create() throws IOException {
        return new InMemoryFolder(Files.createTempDirectory(Path.of("/dev/shm"), "vmarena-bench"));
    }

    @Override
    public void close() {
        IoUtil.delete(path.toFile(), false);
    }
}
