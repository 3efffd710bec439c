package io.vmarena.bench.jmh;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Files for benchmarks that need a real disk, which the temporary directory often is not. */
final class OnDisk {
    private OnDisk() {}

    /** Returns a new, empty file beside the results. */
    static Path newFile() throws IOException {
        Path folder = Path.of(System.getProperty("bench.output", "."));
        return Files.createTempFile(Files.createDirectories(folder), "vmarena-bench", null);
    }
}
