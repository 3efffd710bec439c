package io.vmarena.stress.processes;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.stream.LongStream;

/** Acknowledgements in shared memory: with a pipe, most kills would land in the write to it. */
final class SharedCounts {
    private static final VarHandle COUNT = JAVA_LONG.arrayElementVarHandle();

    private final MemorySegment counts;

    SharedCounts(Path file, int size, Arena arena) throws IOException {
        try (FileChannel channel = FileChannel.open(file, CREATE, READ, WRITE)) {
            counts = channel.map(FileChannel.MapMode.READ_WRITE, 0, (long) size * Long.BYTES, arena);
        }
    }

    long get(long index) {
        return (long) COUNT.getAcquire(counts, 0L, index);
    }

    void set(long index, long value) {
        COUNT.setRelease(counts, 0L, index, value);
    }

    long sum(int from, int size) {
        return LongStream.range(from, from + (long) size).map(this::get).sum();
    }
}
