package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.Scratch;
import java.lang.foreign.Arena;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Temporary memory for one call. An operation opens an arena, allocates and writes three blocks, and closes it. */
@State(Scope.Thread)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
// The heap is touched in advance, or the first seconds would measure its page faults.
@Fork(
        value = 1,
        jvmArgsAppend = {"--enable-native-access=ALL-UNNAMED", "-Xms256m", "-Xmx256m", "-XX:+AlwaysPreTouch"})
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
