package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.Scratch;
import java.lang.foreign.Arena;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** Temporary memory for one call. An operation opens an arena, allocates and writes three blocks, and closes it. */
@State(Scope.Thread)
public class ScratchBenchmark {
    private static final long ALIGNMENT = 8;

    @Param("32")
    long size;

    @Benchmark
    public void vmarenaScratch() {
        try (Arena arena = Scratch.open()) {
            arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, 1);
            arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, 2);
            arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, 3);
        }
    }

    @Benchmark
    public void jdkConfined() {
        try (Arena arena = Arena.ofConfined()) {
            arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, 1);
            arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, 2);
            arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, 3);
        }
    }
}
