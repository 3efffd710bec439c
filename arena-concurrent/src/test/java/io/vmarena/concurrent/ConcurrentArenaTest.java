package io.vmarena.concurrent;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.testing.Bytes;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Pause;
import io.vmarena.testing.ProcessStatus;
import io.vmarena.testing.ScriptedMemory;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ConcurrentArenaTest {
    private static final long STEP = 64 << 10;
    private static final ArenaOptions SMALL =
            ArenaOptions.defaults().withCapacity(1 << 20).withCommitStep(STEP);

    private final ScriptedMemory os = new ScriptedMemory();

    enum Route {
        DIRECT,
        LANE,
        STRIPED;

        SegmentAllocator into(ConcurrentArena arena) {
            return switch (this) {
                case DIRECT -> arena;
                case LANE -> arena.lane();
                case STRIPED -> arena.striped();
            };
        }
    }

    @ParameterizedTest
    @EnumSource
    void noTwoBlocksOfManyThreadsOverlap(Route route) throws Exception {
        int threads = 160;
        int each = 10_000;
        try (ConcurrentArena arena =
                ConcurrentArena.create(ArenaOptions.defaults().withCommitStep(4096))) {
            long[][] blocks = new long[threads][each];
            Threads.inParallel(threads, thread -> {
                SegmentAllocator allocator = route.into(arena);
                for (int i = 0; i < each; i++) {
                    long size = 1L + (thread + i) % 60;
                    MemorySegment block = allocator.allocate(size, 1L << (i % 5));
                    assertThat(block.address() % (1L << (i % 5))).isZero();
                    block.fill((byte) 1);
                    blocks[thread][i] = arena.offsetOf(block) << 8 | size;
                }
            });
            long[] sorted =
                    Stream.of(blocks).flatMapToLong(LongStream::of).sorted().toArray();
            assertThat(IntStream.range(1, sorted.length)
                            .filter(i -> (sorted[i - 1] >> 8) + (sorted[i - 1] & 255) > sorted[i] >> 8))
                    .isEmpty();
        }
    }

    @Test
    void smallRequestsGetTheLastBytesWhileLargeOnesAreRefused() throws Exception {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL)) {
            for (int round = 0; round < 200; round++) {
                arena.reset();
                arena.allocateUninitialized(arena.capacity() - 64, 16);
                long[] sizes = {128, 128, 16, 16};
                MemorySegment[] blocks = new MemorySegment[4];
                Threads.inParallel(4, i -> blocks[i] = arena.tryAllocate(sizes[i], 16));
                assertThat(blocks[0]).isNull();
                assertThat(blocks[1]).isNull();
                assertThat(blocks[2].asOverlappingSlice(blocks[3])).isEmpty();
                assertThat(arena.remaining()).isEqualTo(32);
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void requestsThatFitSucceedWhileACommitIsHeld(Route route) throws Exception {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL.withInitialCommit(STEP), os)) {
            Pause commit = os.pauseNextCommit();
            Future<MemorySegment> large = Threads.start(() -> arena.allocate(3 * STEP));
            commit.awaitReached();
            try {
                SegmentAllocator allocator = route.into(arena);
                for (int i = 0; i < STEP / 32; i++) {
                    allocator.allocate(32).fill((byte) 1);
                }
                assertThat(arena.used()).isEqualTo(STEP);
                assertThat(arena.committed()).isEqualTo(STEP);
                assertThat(arena.tryAllocateCommitted(1, 1)).isNull();
                assertThat(large).isNotDone();
            } finally {
                commit.resume();
            }
            assertThat(arena.offsetOf(large.get().fill((byte) 2))).isEqualTo(STEP);
        }
    }

    @Test
    void aWaiterUsesTheOtherThreadsCommitAndMakesNoneOfItsOwn() throws Exception {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL, os)) {
            Pause commit = os.pauseNextCommit();
            Future<MemorySegment> first = Threads.start(() -> arena.allocate(64));
            commit.awaitReached();
            Future<Boolean> keptInterrupt = Threads.startAndAwaitParking(() -> {
                Thread.currentThread().interrupt();
                arena.allocate(64).fill((byte) 1);
                return Thread.interrupted();
            });
            commit.resume();
            assertThat(first.get().byteSize()).isEqualTo(64);
            assertThat(keptInterrupt.get()).isTrue();
            assertThat(os.commits()).isEqualTo(1);
        }
    }

    @Test
    void virtualThreadsOnOneCarrierFinishWhileTheLockHolderSleeps() throws Exception {
        List<String> oneCarrier =
                List.of("-Djdk.virtualThreadScheduler.parallelism=1", "-Djdk.virtualThreadScheduler.maxPoolSize=1");
        ChildJvm.Result result = ChildJvm.run(oneCarrier, SleepingLockHolder.class);
        assertThat(result.output()).isEqualToIgnoringNewLines("64000");
    }

    /** The holder leaves its carrier inside the commit, and wakes only when every other thread has had it. */
    static final class SleepingLockHolder {
        public static void main(String[] arguments) {
            ScriptedMemory os = new ScriptedMemory();
            CountDownLatch started = new CountDownLatch(1000);
            Pause commit = os.pauseNextCommit();
            try (ConcurrentArena arena = ConcurrentArena.create(SMALL, os)) {
                try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
                    for (int i = 0; i < 1000; i++) {
                        threads.execute(() -> {
                            started.countDown();
                            if (started.getCount() == 0) {
                                commit.resume();
                            }
                            arena.allocate(64);
                        });
                    }
                }
                System.out.println(arena.used());
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void aRefusedCommitLosesNothingAndFreesTheLock(Route route) {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL, os)) {
            SegmentAllocator allocator = route.into(arena);
            MemorySegment old = arena.allocate(STEP).fill((byte) 7);
            os.failNextCommit();
            assertThatThrownBy(() -> allocator.allocate(32))
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContainingAll("32 bytes", "errno 12", "withCommitStep");
            assertThat(arena.used()).isEqualTo(STEP);
            Bytes.assertFilled(old, 7);
            assertThat(arena.offsetOf(allocator.allocate(32))).isEqualTo(STEP);
        }
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "reads /proc/self/status")
    void aTebibyteCostsNoMemory() throws IOException {
        ConcurrentArena.create().close();
        long before = ProcessStatus.residentBytes();
        try (ConcurrentArena arena =
                ConcurrentArena.create(ArenaOptions.defaults().withCapacity(1L << 40))) {
            arena.allocate(8).set(JAVA_LONG, 0, 1);
            assertThat(arena.capacity()).isEqualTo(1L << 40);
            assertThat(arena.committed()).isEqualTo(256 << 10);
            assertThat(ProcessStatus.residentBytes() - before).isLessThan(32 << 20);
        }
    }

    @ParameterizedTest
    @EnumSource
    void everyByteOfTheCapacityCanBeAllocated(Route route) {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL.withCapacity(24 * 10_000))) {
            SegmentAllocator allocator = route.into(arena);
            assertThatThrownBy(() -> allocator.allocate(Long.MAX_VALUE)).isInstanceOf(ArenaExhaustedException.class);
            assertThatThrownBy(() -> allocator.allocate(8, 1L << 62)).isInstanceOf(ArenaExhaustedException.class);
            assertThatIllegalArgumentException().isThrownBy(() -> allocator.allocate(-1));
            assertThatIllegalArgumentException().isThrownBy(() -> allocator.allocate(8, 3));
            assertThat(arena.used()).isZero();
            for (int i = 0; i < 10_000; i++) {
                allocator.allocate(24, 8);
            }
            assertThatThrownBy(() -> allocator.allocate(1, 1))
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContaining("withCapacity");
            assertThat(allocator.allocate(0, 1).byteSize()).isZero();
        }
    }

    @ParameterizedTest
    @EnumSource
    void afterAResetBlocksStartAtTheBeginningAndAreZero(Route route) {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL.withPoison(true))) {
            SegmentAllocator allocator = route.into(arena);
            for (int round = 0; round < 3; round++) {
                assertThat(arena.offsetOf(allocator.allocate(1))).isZero();
                for (int size = 0; size < 20_000; size += 1 + size / 8) {
                    MemorySegment block = allocator.allocate(size);
                    assertThat(block.address() % 16).isZero();
                    Bytes.assertFilled(block, 0);
                    block.fill((byte) 9);
                }
                arena.reset();
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void aClosedArenaRefusesEveryRoute(Route route) {
        ConcurrentArena arena = ConcurrentArena.create(SMALL);
        SegmentAllocator allocator = route.into(arena);
        MemorySegment block = allocator.allocate(8);
        arena.close();
        assertThatIllegalStateException().isThrownBy(() -> allocator.allocate(8));
        assertThatIllegalStateException().isThrownBy(() -> allocator.allocate(0));
        assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_LONG, 0));
    }

    @Test
    void shortLivedLanesWasteNothingAndTheirBlocksOutliveThem() {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL.withPoison(true))) {
            for (int i = 0; i < 1000; i++) {
                Lane lane = arena.lane();
                MemorySegment block = lane.allocateUninitialized(32, 8);
                assertThat(lane.tryAllocate(1L << 30, 8)).isNull();
                lane.close();
                Bytes.assertFilled(block, 0xCD);
                assertThatIllegalStateException().isThrownBy(() -> lane.allocate(8));
            }
            assertThat(arena.used()).isEqualTo(32_000);
        }
    }

    @Test
    void closingALaneFromBeforeAResetGivesNothingBack() {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL)) {
            Lane lane = arena.lane();
            lane.allocate(8);
            long chunk = arena.used();
            arena.reset();
            arena.allocate(chunk);
            lane.close();
            assertThat(arena.used()).isEqualTo(chunk);
        }
    }

    @Test
    void aTrimLosesNoBlockAllocatedMeanwhile() throws Exception {
        try (ConcurrentArena arena = ConcurrentArena.create()) {
            Future<List<MemorySegment>> blocks = Threads.start(() -> IntStream.range(0, 50_000)
                    .mapToObj(i -> arena.allocateFrom(JAVA_LONG, new long[] {i + 1L, 0, 0, 0, 0, 0, 0, 0}))
                    .toList());
            while (!blocks.isDone()) {
                arena.trim();
            }
            assertThat(blocks.get().stream()
                            .mapToLong(block -> block.get(JAVA_LONG, 0))
                            .sum())
                    .isEqualTo(50_000L * 50_001 / 2);
        }
    }

    @Test
    void offsetsAndSlicesReachOnlyWhatIsInUse() {
        try (ConcurrentArena arena = ConcurrentArena.create(SMALL)) {
            arena.allocate(16);
            MemorySegment block = arena.allocateFrom(JAVA_LONG, 42);
            assertThat(arena.slice(arena.offsetOf(block), 8).get(JAVA_LONG, 0)).isEqualTo(42);
            assertThatThrownBy(() -> arena.slice(16, 9)).isInstanceOf(IndexOutOfBoundsException.class);
            assertThatThrownBy(() -> arena.slice(8, Long.MAX_VALUE)).isInstanceOf(IndexOutOfBoundsException.class);
            assertThatIllegalArgumentException().isThrownBy(() -> arena.offsetOf(MemorySegment.ofArray(new byte[8])));
        }
    }

    @Test
    void aSmallBlockOfUsedMemoryIsZeroedAndItsNeighboursAreNot() {
        try (ConcurrentArena used = ConcurrentArena.create()) {
            for (int size = 0; size <= 80; size++) {
                MemorySegment old = used.allocate(200, 1).fill((byte) -1);
                used.reset();
                used.allocateUninitialized(3, 1);
                Bytes.assertFilled(used.allocate(size, 1), 0);
                Bytes.assertFilled(old.asSlice(0, 3), -1);
                Bytes.assertFilled(old.asSlice(3 + size), -1);
                used.reset();
            }
        }
    }
}
