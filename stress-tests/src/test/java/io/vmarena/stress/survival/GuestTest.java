package io.vmarena.stress.survival;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.GuardedArena;
import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Closed memory costs its host no pause, no crash and none of the room that it needs. Each case has a JVM of its own. */
@EnabledOnOs(OS.LINUX)
class GuestTest {
    private static final long MIB = 1 << 20;
    private static final String ASKED_FOR = "(System.gc())";

    /** A heap so large that no collection comes by itself, which would hide the need for one. */
    private static final List<String> JVM =
            List.of("-Xlog:gc", "-XX:+UseSerialGC", "-Xms3g", "-Xmn2g", "-XX:TieredStopAtLevel=1");

    @TempDir(factory = InSharedMemory.class)
    Path folder;

    private String run(String scenario, String... flags) throws Exception {
        List<String> all = new ArrayList<>(JVM);
        all.addAll(List.of(flags));
        ChildJvm.Result result = ChildJvm.run(all, Host.class, scenario, folder.toString());
        assertThat(result.exitCode()).as(result.output()).isZero();
        return result.output();
    }

    @ParameterizedTest
    @ValueSource(strings = {"log files", "overlapping arenas", "rolls", "guarded blocks", "many mappings"})
    void whileTheSystemGrantsAllNoCollectionIsAskedFor(String scenario) throws Exception {
        assertThat(run(scenario)).doesNotContain(ASKED_FOR);
    }

    @Test
    void nothingIsUnmappedWhileAThreadCouldTouchIt() throws Exception {
        assertThat(run("stalled access", "-XX:+DisableExplicitGC")).contains("survived");
    }

    @Test
    void underALimitOnAddressesAJournalRollsOnAndLeavesTheProgramItsShare() throws Exception {
        assertThat(run("rolls under a limit")).contains(ASKED_FOR);
    }

    @Test
    void ifACollectionDoesNotHelpTheNewRequestIsRefusedUntilItDoes() throws Exception {
        assertThat(run("hoarding under a limit").lines().filter(line -> line.contains(ASKED_FOR)))
                .hasSizeBetween(2, 20);
    }

    @Test
    void closedMemoryGoesAlthoughAllPagesAreLocked() throws Exception {
        assumeTrue(System.getProperty("user.name").equals("root"), "needs the right to lock any amount of memory");
        assertThat(run("locked memory")).doesNotContain(ASKED_FOR);
    }

    @Test
    void aCoreDumpHasWhatIsInUseAndNothingElse() throws Exception {
        assertThat(run("core dump")).contains("checked");
    }

    static final class Host {
        private static long limit;

        public static void main(String[] arguments) throws Throwable {
            Path folder = Path.of(arguments[1]);
            long before = mappings();
            switch (arguments[0]) {
                case "log files" -> openLogFiles(folder);
                case "overlapping arenas" -> openOverlappingArenas();
                case "rolls" -> roll(folder);
                case "guarded blocks" -> {
                    releaseGuardedBlocks();
                    return;
                }
                case "many mappings" -> {
                    closeBesideManyMappings();
                    return;
                }
                case "locked memory" -> closeWithAllLocked();
                case "stalled access" -> stallInAnAccess();
                case "rolls under a limit" -> rollUnderALimit(folder);
                case "hoarding under a limit" -> hoardUnderALimit();
                default -> measureCoreDump(folder);
            }
            assertThat(mappings() - before).isLessThan(300);
        }

        private static void openLogFiles(Path folder) throws IOException {
            for (int i = 0; i < 3000; i++) { // 2,048 would fill the address space
                Files.deleteIfExists(folder.resolve("log"));
                try (RecordLog log = RecordLog.open(folder.resolve("log"))) {
                    log.append(i, new byte[8]);
                }
            }
        }

        /** Several are open at a time, and confined ones and smaller ones come between them. */
        private static void openOverlappingArenas() {
            ArrayDeque<ConcurrentArena> open = new ArrayDeque<>();
            for (int i = 0; i < 20_000; i++) {
                open.add(
                        i % 7 == 0
                                ? ConcurrentArena.create(ArenaOptions.defaults().withCapacity(100 * MIB))
                                : ConcurrentArena.create());
                open.getLast().allocate(8);
                VirtualArena.create().close();
                if (open.size() > 5) {
                    open.remove().close();
                }
            }
        }

        private static void roll(Path folder) throws IOException {
            try (RecordJournal journal = RecordJournal.open(
                    folder, JournalOptions.defaults().withSegmentSize(8192).withMaxSize(65_536))) {
                for (int i = 0; i < 2 * 5000; i++) {
                    journal.append(i, new byte[1900]);
                }
            }
        }

        private static void releaseGuardedBlocks() {
            try (GuardedArena arena =
                    GuardedArena.create(ArenaOptions.defaults().withShared(true))) {
                MemorySegment first = arena.allocate(8);
                for (int i = 0; i < 2000; i++) {
                    arena.reset();
                    arena.allocate(8);
                }
                touchLate(first);
            }
        }

        private static void closeBesideManyMappings() throws IOException {
            long limit = Long.parseLong(
                    Files.readAllLines(Path.of("/proc/sys/vm/max_map_count")).getFirst());
            VirtualMemory os = VirtualMemory.system();
            long pairs = Math.min(limit, 1 << 17) * 45 / 100;
            long start = os.reserve(2 * pairs * os.pageSize());
            for (long pair = 0; pair < pairs; pair++) {
                os.commit(start + 2 * pair * os.pageSize(), os.pageSize());
            }
            closeArenas(3000, 8);
        }

        private static void closeWithAllLocked() throws Throwable {
            int lockFuturePages = 2;
            MethodHandle mlockall = Linker.nativeLinker()
                    .downcallHandle(
                            Linker.nativeLinker().defaultLookup().findOrThrow("mlockall"),
                            FunctionDescriptor.of(JAVA_INT, JAVA_INT));
            assertThat((int) mlockall.invokeExact(lockFuturePages)).isZero();
            long shared = size("RssShmem:");
            closeArenas(4, 16 * MIB);
            assertThat(size("RssShmem:") - shared).isLessThan(MIB);
        }

        private static void closeArenas(int count, long bytesInEach) {
            for (int i = 0; i < count; i++) {
                try (ConcurrentArena arena = ConcurrentArena.create()) {
                    arena.allocate(bytesInEach);
                }
            }
        }

        private static void stallInAnAccess() {
            MemorySegment stalledIn;
            try (ConcurrentArena arena = ConcurrentArena.create()) {
                stalledIn = arena.allocate(8);
            }
            closeArenas(10_000, 8);
            touchLate(stalledIn);
            IO.println("survived");
        }

        /** What a thread does that had passed its check of the scope. Atomic, as the JVM survives some plain faults. */
        private static void touchLate(MemorySegment closed) {
            MemorySegment late = MemorySegment.ofAddress(closed.address()).reinterpret(8);
            assertThat((long) JAVA_LONG.varHandle().getAndAdd(late, 0L, 1L)).isZero();
            assertThat(closed.scope().isAlive()).isFalse();
        }

        private static void rollUnderALimit(Path folder) throws Exception {
            limitAddressesToSpare(2048 * MIB);
            byte[] record = new byte[(int) MIB];
            List<Object> idle = new ArrayList<>();
            try (RecordJournal journal =
                    RecordJournal.open(folder, JournalOptions.defaults().withMaxSize(256 * MIB))) {
                for (int segment = 0; segment < 40; segment++) {
                    // What idle users last touched must not be kept for them.
                    Thread.startVirtualThread(() -> journal.append(0, record)).join();
                    Producer producer = journal.producer();
                    LogReader reader = journal.readerAtEnd();
                    for (int i = 0; i < 64; i++) {
                        producer.append(0, record);
                    }
                    reader.poll((type, payload) -> {}, 1);
                    idle.add(List.of(producer, reader));
                    assertLeftForTheProgram(900 * MIB);
                }
                assertThat(idle).hasSize(40);
            }
        }

        private static void hoardUnderALimit() throws Exception {
            limitAddressesToSpare(2048 * MIB);
            List<Arena> closed = new ArrayList<>();
            Runnable next = () -> {
                try (ConcurrentArena arena =
                        ConcurrentArena.create(ArenaOptions.defaults().withCapacity(64 * MIB))) {
                    arena.allocate(64 * MIB);
                    closed.add(arena);
                }
            };
            assertThatThrownBy(() -> {
                        while (true) {
                            next.run();
                        }
                    })
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContainingAll("ulimit -v is near", "closed arenas");
            assertLeftForTheProgram(800 * MIB);
            closed.clear();
            assertThatThrownBy(() -> {
                        next.run();
                        assertThat(closed).hasSize(1);
                        while (true) {
                            next.run();
                        }
                    })
                    .isInstanceOf(ArenaExhaustedException.class);
            assertThat(closed).hasSizeGreaterThan(10);
            for (int i = 0; i < 200; i++) {
                assertThatThrownBy(next::run).isInstanceOf(ArenaExhaustedException.class);
            }
        }

        private static void assertLeftForTheProgram(long bytes) throws IOException {
            assertThat(limit - size("VmSize:")).isGreaterThan(bytes);
        }

        private static void measureCoreDump(Path folder) throws IOException {
            long before = dumpedBytes();
            try (RecordLog inMemory = RecordLog.create();
                    RecordLog inFile = RecordLog.open(folder.resolve("log"))) {
                Files.delete(folder.resolve("log"));
                inFile.append(0, new byte[8]);
                inMemory.producer().claim(0, 512 * MIB);
                ConcurrentArena closed = ConcurrentArena.create();
                closed.allocate(2048 * MIB);
                closed.close();
                assertThat(dumpedBytes() - before).isBetween(512 * MIB, 1024 * MIB);
                assertThat(closed.scope().isAlive()).isFalse();
            }
            IO.println("checked");
        }

        /** Adds up the mappings that are not marked "do not dump". */
        private static long dumpedBytes() throws IOException {
            long total = 0;
            long size = 0;
            for (String line : Files.readAllLines(Path.of("/proc/self/smaps"))) {
                size = line.startsWith("Size:") ? bytesIn(line) : size;
                total += line.startsWith("VmFlags:") && !line.contains(" dd") ? size : 0;
            }
            return total;
        }

        private static void limitAddressesToSpare(long bytes) throws Exception {
            ChildJvm.run(List.of("true")); // the threads that this starts take addresses
            limit = size("VmSize:") + bytes;
            ChildJvm.Result set = ChildJvm.run(
                    List.of("prlimit", "--pid=" + ProcessHandle.current().pid(), "--as=" + limit));
            assertThat(set.exitCode()).as(set.output()).isZero();
        }

        private static long size(String figure) throws IOException {
            return Files.readAllLines(Path.of("/proc/self/status")).stream()
                    .filter(line -> line.startsWith(figure))
                    .mapToLong(Host::bytesIn)
                    .sum();
        }

        private static long bytesIn(String lineInKib) {
            return Long.parseLong(lineInKib.replaceAll("\\D", "")) << 10;
        }

        private static long mappings() throws IOException {
            return Files.readAllLines(Path.of("/proc/self/maps")).size();
        }
    }
}
