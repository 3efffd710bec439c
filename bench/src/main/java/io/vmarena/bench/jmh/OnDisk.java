package io.vmarena.bench.jmh;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Files for benchmarks that need a real disk, which the temporary directory often is not. */
public final class OnDisk {
    private OnDisk() {}

    /** Returns the folder of the results. */
    public static Path folder() throws IOException {
        return Files.createDirectories(Path.of(System.getProperty("bench.output", ".")));
    }

    /** Returns a new, empty file beside the results. */
    static Path newFile() throws IOException {
        return Files.createTempFile(folder(), "vmarena-bench", null);
    }

    public static Path newFolder() throws IOException {
        return Files.createTempDirectory(folder(), "vmarena-bench");
    }
}
