package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.BlockArena;
import io.vmarena.FixedArena;
import io.vmarena.LinearArena;
import io.vmarena.MemoryPool;
import io.vmarena.StackAllocator;
import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * One thread allocates a batch of blocks, writes to each, and gives them all back. An operation is one block.
 *
 * <p>Each contender has its own loop, as a caller would.
 */
@State(Scope.Thread)
@OperationsPerInvocation(SingleThreadedBenchmark.BATCH)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class SingleThreadedBenchmark {
    static final int BATCH = 1000;
    private static final long ALIGNMENT = 8;
    private static final int MIXING_ROUNDS = 200;

    @Param("32")
    long size;

    /** Whether each fork first runs the crowd and all the contenders, so that they share their type and branch profiles. */
    @Param("false")
    boolean crowded;

    private Arena backing;
    private MemorySegment buffer;
    private VirtualArena virtual;
    private FixedArena fixed;
    private BlockArena block;
    private StackAllocator stack;
    private MemoryPool pool;
    private ConcurrentArena concurrent;
    private Lane lane;
    private final MemorySegment[] pooled = new MemorySegment[BATCH];

    @Setup
    public void open() throws IOException {
        if (crowded) {
            Crowd.run();
        }
        long room = BATCH * (size + 64);
        backing = Arena.ofConfined();
        buffer = backing.allocate(room, 64);
        virtual = VirtualArena.create();
        fixed = FixedArena.create(room);
        block = BlockArena.create();
        stack = StackAllocator.over(backing.allocate(room, 64));
        pool = MemoryPool.create(room);
        concurrent = ConcurrentArena.create();
        lane = concurrent.lane();
        for (int round = 0; crowded && round < MIXING_ROUNDS; round++) {
            vmarenaVirtual();
            vmarenaVirtualUninitialized();
            vmarenaScope();
            vmarenaFixed();
            vmarenaBlock();
            vmarenaStack();
            vmarenaPool();
            vmarenaLane();
            jdkConfined();
            jdkSlicing();
        }
    }

    @TearDown
    public void close() {
        concurrent.close();
        pool.close();
        block.close();
        fixed.close();
        virtual.close();
        backing.close();
    }

    @Benchmark
    public void vmarenaVirtual() {
        for (int i = 0; i < BATCH; i++) {
            virtual.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        virtual.reset();
    }

    @Benchmark
    public void vmarenaVirtualUninitialized() {
        for (int i = 0; i < BATCH; i++) {
            virtual.allocateUninitialized(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        virtual.reset();
    }

    @Benchmark
    public void vmarenaScope() {
        try (LinearArena scope = virtual.openScope()) {
            for (int i = 0; i < BATCH; i++) {
                scope.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
            }
        }
    }

    @Benchmark
    public void vmarenaFixed() {
        for (int i = 0; i < BATCH; i++) {
            fixed.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        fixed.reset();
    }

    @Benchmark
    public void vmarenaBlock() {
        for (int i = 0; i < BATCH; i++) {
            block.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        block.reset();
    }

    @Benchmark
    public void vmarenaStack() {
        for (int i = 0; i < BATCH; i++) {
            stack.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        for (int i = 0; i < BATCH; i++) {
            stack.pop();
        }
    }

    @Benchmark
    public void vmarenaPool() {
        for (int i = 0; i < BATCH; i++) {
            pooled[i] = pool.allocate(size, ALIGNMENT);
            pooled[i].set(JAVA_LONG, 0, i);
        }
        for (MemorySegment segment : pooled) {
            pool.free(segment);
        }
    }

    @Benchmark
    public void vmarenaLane() {
        for (int i = 0; i < BATCH; i++) {
            lane.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        concurrent.reset();
    }

    @Benchmark
    public void jdkConfined() {
        try (Arena arena = Arena.ofConfined()) {
            for (int i = 0; i < BATCH; i++) {
                arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
            }
        }
    }

    /** Neither grows nor zeroes, so its peer is {@link #vmarenaVirtualUninitialized}. A new allocator is its reset. */
    @Benchmark
    public void jdkSlicing() {
        SegmentAllocator slicing = SegmentAllocator.slicingAllocator(buffer);
        for (int i = 0; i < BATCH; i++) {
            slicing.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
    }
}
