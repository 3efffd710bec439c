package io.vmarena.bench.jmh;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.agrona.IoUtil;

/** A new folder on tmpfs. Closing it deletes it with all that it holds. */
public record InMemoryFolder(Path path) implements AutoCloseable {
    public static InMemoryFolder create() throws IOException {
        return new InMemoryFolder(Files.createTempDirectory(Path.of("/dev/shm"), "vmarena-bench"));
    }

    /** Maps a file, which the first of the JVMs that share it makes. */
    public static MemorySegment map(Path file, long size, Arena arena) throws IOException {
        try (FileChannel channel =
                FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            return channel.map(FileChannel.MapMode.READ_WRITE, 0, size, arena);
        }
    }

    @Override
    public void close() {
        IoUtil.delete(path.toFile(), false);
    }
}
