package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.ArenaOptions;
import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.NativeAccess;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** One thread maps 256 MiB of fresh memory, writes to each block of it, and unmaps it. An operation is one KiB. */
@State(Scope.Benchmark)
@OperationsPerInvocation((int) (GrowthBenchmark.TOTAL >> 10))
public class GrowthBenchmark {
    static final long TOTAL = 1L << 28;
    private static final long ALIGNMENT = 8;
    private static final int BATCH = 1024;

    @Param("4096")
    long size;

    @Param("false")
    boolean crowded;

    @Setup
    public void open() throws IOException {
        if (crowded) {
            Crowd.run();
        }
    }

    /** Short loops, so that each is compiled as a method and not only in mid-run. */
    private void inBatches(LongConsumer batchAtOffset) {
        for (long offset = 0; offset < TOTAL; offset += BATCH * size) {
            batchAtOffset.accept(offset);
        }
    }

    @Benchmark
    public void vmarenaAllocate() {
        fill(ConcurrentArena.create());
    }

    @Benchmark
    public void vmarenaSmallPages() {
        fill(ConcurrentArena.create(ArenaOptions.defaults().withHugePages(false)));
    }

    @Benchmark
    public void vmarenaVirtual() {
        fill(VirtualArena.create());
    }

    @Benchmark
    public void vmarenaLane() {
        try (ConcurrentArena arena = ConcurrentArena.create();
                Lane lane = arena.lane()) {
            fillFrom(lane);
        }
    }

    private void fill(Arena arena) {
        try (arena) {
            fillFrom(arena);
        }
    }

    private void fillFrom(SegmentAllocator allocator) {
        inBatches(offset -> {
            for (int i = 0; i < BATCH; i++) {
                allocator.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
            }
        });
    }

    @Benchmark
    public void rawHugePages() {
        onMapping(true, this::writeToBlocks);
    }

    @Benchmark
    public void rawSmallPages() {
        onMapping(false, this::writeToBlocks);
    }

    /** The limit for any allocator that takes one CAS for each block. */
    @Benchmark
    public void bareCasHugePages() {
        onMapping(true, memory -> fillFrom(new BareCas(memory)::allocate));
    }

    private void writeToBlocks(MemorySegment memory) {
        inBatches(offset -> {
            for (int i = 0; i < BATCH; i++) {
                memory.set(JAVA_LONG, offset + i * size, i);
            }
        });
    }

    private static void onMapping(boolean hugePages, Consumer<MemorySegment> work) {
        VirtualMemory os = VirtualMemory.system();
        long mapped = TOTAL + VirtualMemory.HUGE_PAGE_SIZE;
        long address = os.reserve(mapped);
        long base = Math.ceilDiv(address, VirtualMemory.HUGE_PAGE_SIZE) * VirtualMemory.HUGE_PAGE_SIZE;
        os.commit(base, TOTAL);
        if (hugePages) {
            os.adviseHugePages(base, TOTAL);
        }
        work.accept(NativeAccess.segment(base, TOTAL, Arena.global()));
        os.unmap(address, mapped);
    }
}
