package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.os.VirtualMemory;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GuardedArenaTest {
    @AutoClose
    private final Owners owners = new Owners();

    private final GuardedArena arena = owners.add(GuardedArena.create());

    @Test
    void aBlockEndsAtAPageBoundaryButForItsAlignment() {
        long page = VirtualMemory.system().pageSize();
        assertThat((arena.allocate(13, 1).address() + 13) % page).isZero();
        assertThat((arena.allocate(13, 8).address() + 16) % page).isZero();
        assertThat((arena.allocate(3 * page + 1, 1).address() + 1) % page).isZero();
    }

    @Test
    void everyWayOfReleasingEndsTheSegmentsAboveItAndNoOthers() {
        MemorySegment kept = arena.allocate(8, 8).fill((byte) 1);
        Mark mark = arena.mark();
        MemorySegment rewound = arena.allocate(8, 8);
        arena.rewind(mark);
        MemorySegment popped = arena.allocate(8, 8);
        assertThat(arena.pop(popped)).isTrue();
        assertThatIllegalStateException().isThrownBy(() -> rewound.get(JAVA_BYTE, 0));
        assertThatIllegalStateException().isThrownBy(() -> popped.get(JAVA_BYTE, 0));
        assertFilled(kept, 1);
        arena.reset();
        assertThatIllegalStateException().isThrownBy(() -> kept.get(JAVA_BYTE, 0));
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void releasedAddressesAreNotReusedAndDoNotPileUpMappings() throws IOException {
        int before = ProcessMaps.read().count();
        Set<Long> addresses = new HashSet<>();
        for (int i = 0; i < 40_000; i++) {
            assertThat(addresses.add(arena.allocate(8, 8).address())).isTrue();
            arena.reset();
        }
        assertThat(ProcessMaps.read().count() - before).isLessThan(1000);
    }

    @Test
    void aWriteToThePaddingIsReportedOnReleaseWhichStillCompletes() {
        arena.allocate(8, 8);
        arena.allocate(13, 8).reinterpret(16).set(JAVA_BYTE, 14, (byte) 0);
        assertThatIllegalStateException().isThrownBy(arena::reset).withMessageContaining("overrun at offset 14");
        assertThat(arena.used()).isZero();
    }

    @Test
    void aWriteBeforeTheBlockIsReportedWhenItsScopeCloses() {
        LinearArena scope = arena.openScope();
        long address = scope.allocate(8, 8).address();
        MemorySegment.ofAddress(address - 1).reinterpret(1).set(JAVA_BYTE, 0, (byte) 0);
        assertThatIllegalStateException().isThrownBy(scope::close).withMessageContaining("underrun at offset -1");
        assertFilled(arena.allocate(8, 8), 0);
    }

    @Test
    void damageFoundOnCloseDoesNotKeepTheArenaOpen() {
        arena.allocate(1, 16).reinterpret(2).fill((byte) 1);
        assertThatIllegalStateException().isThrownBy(arena::close).withMessageContaining("overrun at offset 1");
        assertThat(arena.scope().isAlive()).isFalse();
    }

    @Test
    void aWritePastAStringIsReportedOnRelease() {
        arena.allocateFrom("fifteen letters").reinterpret(17).set(JAVA_BYTE, 16, (byte) 0);
        assertThatIllegalStateException().isThrownBy(arena::reset).withMessageContaining("overrun at offset 16");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aSharedBlockBecomesAGuardOnceNoThreadCanReachIt() throws IOException {
        GuardedArena shared =
                owners.add(GuardedArena.create(ArenaOptions.defaults().withShared(true)));
        long address = shared.allocate(8).address();
        shared.reset();
        for (int collections = 0; !isGuard(address); collections++) {
            assertThat(collections).isLessThan(100);
            System.gc();
            shared.allocate(8);
        }
    }

    private static boolean isGuard(long address) throws IOException {
        return Files.readAllLines(Path.of("/proc/self/maps")).stream()
                .filter(line -> line.contains("vmarena-guard"))
                .map(line -> line.split("[- ]", 3))
                .anyMatch(range -> Long.parseLong(range[0], 16) <= address && address < Long.parseLong(range[1], 16));
    }

    @ParameterizedTest
    @ValueSource(strings = {"overrun", "released"})
    @EnabledOnOs(OS.LINUX)
    void nativeCodeFaultsAtTheFirstForbiddenByte(String fault) throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of(), NativeFault.class, fault);
        assertThat(result.output())
                .contains("the block itself is writable", "SIGBUS")
                .doesNotContain("survived");
        assertThat(result.exitCode()).isNotZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void anOverrunFromJavaCanBeCaught() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of(), JavaOverrun.class);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theLimitOnMappingsIsReportedWhileTheJvmStillHasSome() throws Exception {
        long limit = Long.parseLong(
                Files.readAllLines(Path.of("/proc/sys/vm/max_map_count")).getFirst());
        assumeTrue(limit < 300_000, "reaching this machine's limit would take gigabytes");
        ChildJvm.Result result = ChildJvm.run(List.of(), MappingExhaustion.class);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class NativeFault {
        public static void main(String[] arguments) throws Throwable {
            GuardedArena arena = GuardedArena.create();
            MemorySegment block = arena.allocate(24, 8);
            Libc.memset(block, 1, 24);
            System.out.println("the block itself is writable");
            if (arguments[0].equals("overrun")) {
                Libc.memset(block, 1, 25);
            } else {
                arena.reset();
                Libc.memset(MemorySegment.ofAddress(block.address()), 1, 1);
            }
            System.out.println("survived");
        }
    }

    static final class JavaOverrun {
        public static void main(String[] arguments) {
            try (GuardedArena arena = GuardedArena.create()) {
                MemorySegment block = arena.allocate(24, 8).fill((byte) 1);
                assertThatThrownBy(() -> {
                            block.reinterpret(25).set(JAVA_BYTE, 24, (byte) 2);
                            // latest
                        })
                        .isInstanceOf(InternalError.class);
                assertFilled(block, 1);
            }
        }
    }

    static final class MappingExhaustion {
        public static void main(String[] arguments) throws Exception {
            try (GuardedArena arena = GuardedArena.create()) {
                Thread.currentThread().interrupt(); // must not keep the limit from being read
                while (arena.tryAllocate(8, 8) != null) {
                    assertThat(arena.used()).isLessThan(8 * 300_000);
                }
                assertThatThrownBy(() -> arena.allocate(8, 8))
                        .isInstanceOf(ArenaExhaustedException.class)
                        .hasMessageContaining("vm.max_map_count")
                        .hasNoCause();
                assertThat(Thread.interrupted()).isTrue();
                // Each thread needs mappings for its stack.
                Threads.inParallel(100, index -> VirtualArena.create().close());
                arena.reset();
                assertFilled(arena.allocate(8, 8), 0);
            }
        }
    }
}
