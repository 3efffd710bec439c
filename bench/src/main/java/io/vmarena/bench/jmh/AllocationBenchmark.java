package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.vmarena.ArenaOptions;
import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.Arrays;
import java.util.function.IntConsumer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * In each round every thread allocates 2 MiB of blocks and writes to each, and then all are given back. The memory is
 * warm. An operation is one block. Each contender has its own loop, as a caller would.
 */
@State(Scope.Benchmark)
@OperationsPerInvocation(AllocationBenchmark.BLOCKS)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class AllocationBenchmark {
    static final int BLOCKS = 1 << 19;
    private static final int ROUND_BYTES = 2 << 20;
    private static final long ALIGNMENT = 8;
    private static final int SIZES = 256;

    @Param("2")
    int threads;

    /** A size, or "mixed" for 16 to 240 bytes. */
    @Param("32")
    String size;

    @Param("false")
    boolean crowded;

    private final int[] sizes = new int[SIZES];
    private int count;
    private Crew crew;
    private ConcurrentArena arena;
    private VirtualArena warm;
    private MemorySegment memory;
    private Arena shared;
    private long[][] addresses;
    private ByteBuf[][] buffers;
    private long[][][] arrays;

    @Setup
    public void open() throws IOException {
        if (crowded) {
            Crowd.run();
        }
        boolean mixed = size.equals("mixed");
        // Multiples of 8 in a scattered order, with a mean of 128.
        Arrays.setAll(sizes, i -> mixed ? 128 + (i % 2 == 0 ? 8 : -8) * (i / 2 * 37 % 15) : Integer.parseInt(size));
        count = ROUND_BYTES / (Arrays.stream(sizes).sum() / SIZES);
        crew = new Crew(threads);
        arena = ConcurrentArena.create();
        warm = VirtualArena.create(ArenaOptions.defaults().withShared(true));
        memory = warm.allocate((long) threads * ROUND_BYTES, 4096);
        addresses = new long[threads][count];
        buffers = new ByteBuf[threads][count];
        arrays = new long[threads][][];
    }

    @TearDown
    public void close() {
        crew.close();
        arena.close();
        warm.close();
    }

    private void inRounds(IntConsumer work, Runnable giveBack) {
        for (int done = 0; done < BLOCKS; done += threads * count) {
            crew.run(work);
            giveBack.run();
        }
    }

    private int sizeOf(int block) {
        return sizes[block & (SIZES - 1)];
    }

    @Benchmark
    public void vmarenaAllocate() {
        inRounds(
                member -> {
                    for (int i = 0; i < count; i++) {
                        arena.allocate(sizeOf(i), ALIGNMENT).set(JAVA_LONG, 0, i);
                    }
                },
                arena::reset);
    }

    @Benchmark
    public void vmarenaUninitialized() {
        inRounds(
                member -> {
                    for (int i = 0; i < count; i++) {
                        arena.allocateUninitialized(sizeOf(i), ALIGNMENT).set(JAVA_LONG, 0, i);
                    }
                },
                arena::reset);
    }

    @Benchmark
    public void vmarenaStriped() {
        SegmentAllocator striped = arena.striped();
        inRounds(
                member -> {
                    for (int i = 0; i < count; i++) {
                        striped.allocate(sizeOf(i), ALIGNMENT).set(JAVA_LONG, 0, i);
                    }
                },
                arena::reset);
    }

    @Benchmark
    public void vmarenaLane() {
        inRounds(
                member -> {
                    try (Lane lane = arena.lane()) {
                        for (int i = 0; i < count; i++) {
                            lane.allocate(sizeOf(i), ALIGNMENT).set(JAVA_LONG, 0, i);
                        }
                    }
                },
                arena::reset);
    }

    @Benchmark
    public void jdkShared() {
        shared = Arena.ofShared();
        inRounds(
                member -> {
                    for (int i = 0; i < count; i++) {
                        shared.allocate(sizeOf(i), ALIGNMENT).set(JAVA_LONG, 0, i);
                    }
                },
                () -> {
                    shared.close();
                    shared = Arena.ofShared();
                });
    }

    @Benchmark
    public void jdkConfined() {
        inRounds(
                member -> {
                    try (Arena confined = Arena.ofConfined()) {
                        for (int i = 0; i < count; i++) {
                            confined.allocate(sizeOf(i), ALIGNMENT).set(JAVA_LONG, 0, i);
                        }
                    }
                },
                () -> {});
    }

    @Benchmark
    public void jdkSlicing() {
        inRounds(
                member -> {
                    SegmentAllocator slicing = SegmentAllocator.slicingAllocator(partOf(member));
                    for (int i = 0; i < count; i++) {
                        slicing.allocate(sizeOf(i), ALIGNMENT).set(JAVA_LONG, 0, i);
                    }
                },
                () -> {});
    }

    private MemorySegment partOf(int member) {
        return memory.asSlice((long) member * ROUND_BYTES, ROUND_BYTES);
    }

    @Benchmark
    public void malloc() {
        inRounds(
                member -> {
                    long[] held = addresses[member];
                    for (int i = 0; i < count; i++) {
                        held[i] = Malloc.malloc(sizeOf(i));
                        Malloc.ALL_MEMORY.set(JAVA_LONG, held[i], i);
                    }
                    for (long address : held) {
                        Malloc.free(address);
                    }
                },
                () -> {});
    }

    @Benchmark
    @Fork(jvmArgsPrepend = "-D" + Malloc.LIBRARY + "=libjemalloc.so.2")
    public void jemalloc() {
        malloc();
    }

    @Benchmark
    @Fork(jvmArgsPrepend = "-D" + Malloc.LIBRARY + "=libmimalloc.so.2")
    public void mimalloc() {
        malloc();
    }

    @Benchmark
    public void nettyAdaptive() {
        netty(Netty.ADAPTIVE);
    }

    @Benchmark
    public void nettyPooled() {
        netty(Netty.POOLED);
    }

    /** Apart, so that only Netty's forks take the time to start it. */
    private static final class Netty {
        static final ByteBufAllocator ADAPTIVE = new AdaptiveByteBufAllocator(true, true);
        static final ByteBufAllocator POOLED = new PooledByteBufAllocator(true);
    }

    private void netty(ByteBufAllocator allocator) {
        inRounds(
                member -> {
                    ByteBuf[] held = buffers[member];
                    for (int i = 0; i < count; i++) {
                        held[i] = allocator.directBuffer(sizeOf(i)).setLongLE(0, i);
                    }
                    for (ByteBuf buffer : held) {
                        buffer.release();
                    }
                },
                () -> {});
    }

    @Benchmark
    public void heap() {
        inRounds(
                member -> {
                    long[][] held = new long[count][];
                    for (int i = 0; i < count; i++) {
                        long[] block = new long[sizeOf(i) / Long.BYTES];
                        block[0] = i;
                        held[i] = block;
                    }
                    arrays[member] = held;
                },
                () -> {});
    }
}
