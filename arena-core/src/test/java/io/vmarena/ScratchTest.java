package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.ProcessStatus;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.ref.Cleaner;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class ScratchTest {
    private static final long MIB = 1 << 20;

    @Test
    void successiveScopesReuseTheSameMemoryZeroed() {
        long address;
        try (LinearArena scratch = Scratch.open()) {
            address = scratch.allocate(100).fill((byte) 1).address();
        }
        try (LinearArena scratch = Scratch.open()) {
            MemorySegment block = scratch.allocate(100);
            assertThat(block.address()).isEqualTo(address);
            assertFilled(block, 0);
        }
    }

    @Test
    void withoutAConflictItNestsInTheOpenScope() {
        try (LinearArena outer = Scratch.open();
                Arena unrelated = Arena.ofConfined();
                LinearArena inner = Scratch.open(unrelated)) {
            inner.allocate(8);
            assertThatIllegalStateException()
                    .isThrownBy(() -> outer.allocate(8))
                    .withMessageContaining("open scope");
        }
    }

    @Test
    void itAvoidsEveryConflictAndTheScopesOnIt() {
        try (LinearArena first = Scratch.open();
                LinearArena nested = first.openScope();
                LinearArena second = Scratch.open(nested);
                LinearArena third = Scratch.open(second, nested)) {
            for (LinearArena scope : List.of(nested, second, third)) {
                scope.allocate(8, 1);
                assertThat(scope.used()).isEqualTo(8);
            }
        }
    }

    @Test
    void aResultOutlivesTheScratchOfEveryLevelOfARecursion() {
        try (LinearArena result = Scratch.open()) {
            assertThat(repeat("ab", 50, result).getString(0)).isEqualTo("ab".repeat(50));
            assertThat(result.used()).isEqualTo(101);
        }
    }

    @Test
    void aCleanupActionOfAScratchScopeCanUseScratch() {
        List<String> seen = new ArrayList<>();
        try (LinearArena scratch = Scratch.open()) {
            scratch.allocate(8).reinterpret(scratch, block -> seen.add(copyThroughScratch("text")));
        }
        assertThat(seen).containsExactly("text");
    }

    @Test
    void badRequestsLeaveItUsable() {
        assertThatNullPointerException().isThrownBy(() -> Scratch.open((SegmentAllocator) null));
        try (LinearArena scratch = Scratch.open()) {
            assertThatThrownBy(() -> scratch.allocate(Long.MAX_VALUE)).isInstanceOf(ArenaExhaustedException.class);
            assertThatThrownBy(() -> scratch.allocate(8, 1L << 62)).isInstanceOf(ArenaExhaustedException.class);
            assertThat(scratch.tryAllocate(1L << 47, 1)).isNull();
            assertFilled(scratch.allocate(8), 0);
        }
    }

    @Test
    void anIdleArenaKeepsLittleOfALargeUse() {
        try (LinearArena scratch = Scratch.open()) {
            for (int i = 0; i < 64; i++) {
                scratch.allocateUninitialized(MIB, 8);
            }
        }
        try (LinearArena scratch = Scratch.open()) {
            assertThat(scratch.committed()).isLessThanOrEqualTo(4 * MIB);
            assertFilled(scratch.allocate(8 * MIB), 0);
        }
    }

    @Test
    void aScopeSurvivesTheWipingOfItsThreadsLocals() throws Exception {
        // A cleaner's thread has its locals wiped before each action. The block is large enough to be unmapped if
        // freed.
        Cleaner cleaner = Cleaner.create();
        MemorySegment block = runOn(cleaner, () -> Scratch.open().allocate(64 * MIB));
        for (int i = 0; i < 5; i++) {
            assertThat(runOn(cleaner, () -> block.get(JAVA_INT, 0))).isZero();
        }
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aHundredThousandVirtualThreadsExhaustNeitherAddressSpaceNorMappings() throws Exception {
        assertSucceeds(ChildJvm.run(List.of(), ManyVirtualThreads.class));
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theMemoryOfEndedPlatformThreadsIsFreedWithoutACollection() throws Exception {
        assertSucceeds(ChildJvm.run(
                List.of("-XX:+UnlockExperimentalVMOptions", "-XX:+UseEpsilonGC"), ManyPlatformThreads.class));
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aScopeLeftOpenGoesWithItsThread() throws Exception {
        assertSucceeds(ChildJvm.run(List.of(), AbandonedScope.class));
    }

    private static void assertSucceeds(ChildJvm.Result result) {
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    private static MemorySegment repeat(String text, int times, SegmentAllocator result) {
        try (LinearArena scratch = Scratch.open(result)) {
            return result.allocateFrom(
                    times == 0 ? "" : text + repeat(text, times - 1, scratch).getString(0));
        }
    }

    private static String copyThroughScratch(String text) {
        try (LinearArena scratch = Scratch.open()) {
            return scratch.allocateFrom(text).getString(0);
        }
    }

    private static <T> T runOn(Cleaner cleaner, Callable<T> work) throws Exception {
        FutureTask<T> task = new FutureTask<>(work);
        cleaner.register(new Object(), task);
        while (!task.isDone()) {
            System.gc();
        }
        return task.get();
    }

    static final class ManyVirtualThreads {
        private static final int THREADS = 100_000;

        public static void main(String[] arguments) throws Exception {
            ProcessMaps before = ProcessMaps.read();
            CountDownLatch holding = new CountDownLatch(THREADS);
            CountDownLatch measured = new CountDownLatch(1);
            List<Future<Integer>> results = new ArrayList<>();
            ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();
            for (int i = 0; i < THREADS; i++) {
                int index = i;
                results.add(threads.submit(() -> {
                    try (LinearArena scratch = Scratch.open()) {
                        MemorySegment block = scratch.allocateFrom(JAVA_INT, index);
                        holding.countDown();
                        measured.await();
                        return block.get(JAVA_INT, 0);
                    } finally {
                        holding.countDown(); // or a thread that failed would hang the test
                    }
                }));
            }
            holding.await();
            ProcessMaps during = ProcessMaps.read();
            measured.countDown();
            for (int i = 0; i < THREADS; i++) {
                assertThat(results.get(i).get()).isEqualTo(i);
            }
            // The C library reserves 64 MiB for each carrier, compiler or collector thread that calls it.
            long cores = Runtime.getRuntime().availableProcessors();
            assertThat(during.count() - before.count()).isLessThan(2000);
            assertThat(during.bytes() - before.bytes()).isLessThan((1024 + 256 * cores) * MIB);
        }
    }

    static final class ManyPlatformThreads {
        public static void main(String[] arguments) throws Exception {
            long before = ProcessStatus.residentBytes();
            for (int i = 0; i < 100; i++) {
                Threads.inParallel(1, index -> {
                    try (LinearArena scratch = Scratch.open()) {
                        scratch.allocate(3 * MIB).fill((byte) 1);
                    }
                });
            }
            assertThat(ProcessStatus.residentBytes() - before).isLessThan(150 * MIB);
        }
    }

    static final class AbandonedScope {
        public static void main(String[] arguments) throws Exception {
            long before = ProcessStatus.residentBytes();
            FutureTask<Long> task = new FutureTask<>(() -> {
                Scratch.open().allocate(128 * MIB).fill((byte) 1);
                return ProcessStatus.residentBytes();
            });
            Thread.ofVirtual().start(task).join();
            long filled = task.get();
            assertThat(filled - before).isGreaterThan(100 * MIB);
            for (int collections = 0; filled - ProcessStatus.residentBytes() < 100 * MIB; collections++) {
                assertThat(collections).isLessThan(1000);
                System.gc();
            }
        }
    }
}
