package io.vmarena.stress.races;

import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.Trees;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;

/** Gives pooled queues and journals their places, in a folder that goes when the JVM exits. */
final class TemporaryFiles {
    private static final Path FOLDER = createFolder();
    private static final AtomicInteger COUNT = new AtomicInteger();

    private TemporaryFiles() {}

    interface Opener<T> {
        T open(Path missing) throws IOException;
    }

    static <T> T open(Opener<T> opener) {
        try {
            return opener.open(FOLDER.resolve(Integer.toString(COUNT.incrementAndGet())));
        } catch (IOException refused) {
            throw new UncheckedIOException(refused);
        }
    }

    private static Path createFolder() {
        try {
            Path folder = new InSharedMemory().createTempDirectory(null, null);
            Runtime.getRuntime().addShutdownHook(new Thread(() -> delete(folder)));
            return folder;
        } catch (IOException refused) {
            throw new UncheckedIOException(refused);
        }
    }

    private static void delete(Path folder) {
        try {
            Trees.delete(folder);
        } catch (IOException refused) {
            throw new UncheckedIOException(refused);
        }
    }
}
