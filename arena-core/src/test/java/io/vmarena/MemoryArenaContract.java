package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.testing.Bytes;
import io.vmarena.testing.LargePageMemory;
import io.vmarena.testing.Pause;
import io.vmarena.testing.ProcessStatus;
import io.vmarena.testing.ScriptedMemory;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Function;
import java.util.stream.LongStream;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What every {@link MemoryArena} promises. Each test runs with pages of 4, 16 and 64 KiB. */
@ParameterizedClass(name = "pages of {0} bytes")
@ValueSource(longs = {4 << 10, 16 << 10, 64 << 10})
public abstract class MemoryArenaContract {
    protected static final long MIB = 1 << 20;
    protected static final ArenaOptions OPTIONS =
            ArenaOptions.defaults().withName("tested").withCapacity(64 * MIB);

    @Parameter
    protected long pageSize;

    protected ScriptedMemory script;
    private final List<MemoryArena> opened = new ArrayList<>();
    private LargePageMemory os;

    protected abstract MemoryArena create(ArenaOptions options, VirtualMemory os);

    /** The memory beneath the arenas. */
    protected VirtualMemory system() {
        return VirtualMemory.system();
    }

    /** Whether other threads are turned away unless the arena is shared. */
    protected boolean isConfinedByDefault() {
        return true;
    }

    /** Whether {@code withShared(true)} lets other threads in. */
    protected boolean canBeShared() {
        return true;
    }

    /** Whether memory is committed as it is needed, rather than at creation. */
    protected boolean commitsOnDemand() {
        return true;
    }

    /** Whether blocks lie side by side, and their memory is handed out again after a reset. */
    protected boolean reusesMemory() {
        return true;
    }

    /** Whether the arena maps its own pages, and so takes options and can trim. */
    protected boolean ownsItsPages() {
        return true;
    }

    /** Whether closing the arena ends its segments, which slices of a borrowed segment outlive. */
    protected boolean endsItsSegments() {
        return true;
    }

    /** The name that the arena reports. */
    protected String name() {
        return OPTIONS.name();
    }

    /** Creates an arena that is closed after the test. */
    protected MemoryArena open(ArenaOptions options) {
        MemoryArena arena = create(options, os);
        opened.add(arena);
        return arena;
    }

    @BeforeEach
    protected final void choosePageSize() {
        script = new ScriptedMemory(system());
        os = new LargePageMemory(pageSize, script);
    }

    @AfterEach
    protected final void closeAndCheckThatNothingStaysMapped() {
        for (MemoryArena arena : opened) {
            if (arena.scope().isAlive()) {
                assertThat(arena.committed()).isBetween(arena.used(), arena.capacity());
                arena.close();
            }
        }
        if (os != null) { // null if system() skipped the test
            assertThat(os.reservations()).isZero();
        }
    }

    @Test
    void blocksAreAlignedZeroedAndDisjoint() {
        MemoryArena arena = open(OPTIONS);
        Random random = new Random(1);
        List<MemorySegment> blocks = new ArrayList<>();
        for (int i = 0; i < 200; i++) {
            long size = random.nextInt(1 << random.nextInt(17));
            long alignment = 1L << random.nextInt(18);
            MemorySegment block = arena.allocate(size, alignment);
            assertThat(block.byteSize()).isEqualTo(size);
            assertThat(block.address() % alignment).isZero();
            assertFilled(block, 0);
            assertThat(arena.committed()).isBetween(arena.used(), arena.capacity());
            blocks.add(block.fill((byte) i));
        }
        for (int i = 0; i < blocks.size(); i++) {
            assertFilled(blocks.get(i), i);
            assertThat(arena.contains(blocks.get(i))).isTrue();
        }
    }

    @Test
    void aBlockWithoutAnAlignmentIsAlignedToSixteen() {
        MemoryArena arena = open(OPTIONS);
        for (int size = 0; size < 20; size++) {
            assertThat(arena.allocate(size).address() % 16).isZero();
        }
    }

    @Test
    void anAlignmentAboveThePageSizeAppliesToTheAddress() {
        MemoryArena arena = open(OPTIONS);
        arena.allocate(1, 1);
        assertThat(arena.allocate(8, 8 * MIB).fill((byte) 1).address() % (8 * MIB))
                .isZero();
    }

    @Test
    void anEmptyBlockIsAlignedEvenAsTheFirst() {
        MemorySegment block = open(OPTIONS).allocate(0, 256);
        assertThat(block.byteSize()).isZero();
        assertThat(block.address()).isNotZero();
        assertThat(block.address() % 256).isZero();
    }

    @Test
    void blocksHaveNoHeader() {
        MemoryArena arena = open(OPTIONS);
        MemorySegment first = arena.allocate(24, 8);
        MemorySegment second = arena.allocate(8, 8);
        assertThat(arena.used()).isEqualTo(32);
        assertThat(arena.remaining()).isEqualTo(arena.capacity() - 32);
        assertThat(second.address() == first.address() + 24).isEqualTo(reusesMemory());
    }

    @Test
    void oversizedRequestsAreRefusedAndChangeNothing() {
        MemoryArena arena = open(OPTIONS.withCapacity(MIB));
        arena.allocate(8, 8);
        long committed = arena.committed();
        LongStream sizes = LongStream.concat(
                LongStream.generate(() -> 1L << 30).limit(10), LongStream.of(Long.MAX_VALUE, Long.MAX_VALUE - 7, MIB));
        sizes.forEach(size -> {
            assertThatThrownBy(() -> arena.allocate(size, 8))
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContainingAll("'" + name() + "'", size + " bytes", "used=8", "capacity=" + MIB);
            assertThatThrownBy(() -> arena.allocateUninitialized(size, 64)).isInstanceOf(ArenaExhaustedException.class);
            assertThat(arena.tryAllocate(size, 1)).isNull();
        });
        assertThat(arena.used()).isEqualTo(8);
        assertThat(arena.committed()).isEqualTo(committed);
        assertFilled(arena.allocate(8, 8), 0);
    }

    @Test
    void badArgumentsAreRefusedAndChangeNothing() {
        MemoryArena arena = open(OPTIONS);
        arena.allocate(8, 8);
        for (long[] request : new long[][] {{-1, 8}, {8, 0}, {8, 3}, {8, -8}, {8, Long.MIN_VALUE}}) {
            assertThatIllegalArgumentException().isThrownBy(() -> arena.allocate(request[0], request[1]));
            assertThatIllegalArgumentException().isThrownBy(() -> arena.allocateUninitialized(request[0], request[1]));
            assertThatIllegalArgumentException().isThrownBy(() -> arena.tryAllocate(request[0], request[1]));
        }
        for (long size : new long[] {0, 8, Long.MAX_VALUE}) {
            assertThatThrownBy(() -> arena.allocate(size, 1L << 62)).isInstanceOf(ArenaExhaustedException.class);
        }
        assertThat(arena.used()).isEqualTo(8);
    }

    @Test
    void anOddCapacityCanBeUsedToItsLastByte() {
        assumeTrue(ownsItsPages());
        MemoryArena arena = open(OPTIONS.withCapacity(MIB + 3));
        arena.allocate(100, 1);
        arena.allocate(arena.remaining(), 1).fill((byte) 1);
        assertThat(arena.used()).isEqualTo(MIB + 3).isEqualTo(arena.committed());
        assertThat(arena.tryAllocate(1, 1)).isNull();
        arena.reset();
        assertFilled(arena.allocate(MIB + 3, 1), 0);
    }

    @Test
    void offsetsPassFourGibibytes() {
        assumeTrue(commitsOnDemand());
        MemoryArena arena = open(OPTIONS.withCapacity(6L << 30).withHugePages(false));
        for (int i = 0; i < 5; i++) {
            arena.allocate(1L << 30, 8).set(JAVA_LONG, (1L << 30) - 8, i);
        }
        assertThat(arena.contains(arena.allocateFrom(JAVA_LONG, 7))).isTrue();
        assertThat(arena.used()).isEqualTo((5L << 30) + 8);
    }

    @Test
    void aRefusedCommitIsReportedAndCanBeRetried() {
        assumeTrue(commitsOnDemand());
        MemoryArena arena = open(OPTIONS);
        MemorySegment old = arena.allocate(64, 8).fill((byte) 7);
        long committed = arena.committed();
        script.failNextCommit();
        assertThatThrownBy(() -> arena.allocate(MIB, 8))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContainingAll("'tested'", MIB + " bytes", "Cannot allocate memory")
                .hasCauseInstanceOf(OsException.class);
        script.failNextCommit();
        assertThat(arena.tryAllocate(MIB, 8)).isNull();
        assertThat(arena.used()).isEqualTo(64);
        assertThat(arena.committed()).isEqualTo(committed);
        assertFilled(arena.allocate(MIB, 8), 0);
        assertFilled(old, 7);
    }

    @Test
    void aNewArenaCommitsNothing() {
        assumeTrue(commitsOnDemand());
        assertThat(open(OPTIONS).committed()).isZero();
        assertThat(script.commits()).isZero();
    }

    @Test
    void theInitialCommitIsMadeAtCreation() {
        assumeTrue(commitsOnDemand() && reusesMemory());
        MemoryArena arena = open(OPTIONS.withInitialCommit(MIB));
        int commits = script.commits();
        assertThat(arena.committed()).isGreaterThanOrEqualTo(MIB);
        arena.allocate(MIB, 8).fill((byte) 1);
        assertThat(script.commits()).isEqualTo(commits);
        assertThatIllegalArgumentException().isThrownBy(() -> open(OPTIONS.withInitialCommit(65 * MIB)));
    }

    @Test
    void aRefusedInitialCommitLeavesNothingMapped() {
        assumeTrue(reusesMemory() && ownsItsPages());
        script.failNextCommit();
        assertThatThrownBy(() -> open(OPTIONS.withInitialCommit(MIB))).isInstanceOf(ArenaExhaustedException.class);
    }

    @Test
    void resetKeepsThePagesAndHandsThemOutZeroed() {
        assumeTrue(reusesMemory());
        MemoryArena arena = open(OPTIONS);
        MemorySegment stale = arena.allocate(10_000, 8);
        long committed = arena.committed();
        for (int size = 0; size < 140; size++) {
            arena.reset();
            assertThat(arena.used()).isZero();
            assertThat(arena.contains(stale)).isFalse();
            stale.fill((byte) 1);
            MemorySegment first = arena.allocate(size, 1);
            assertFilled(first, 0);
            stale.fill((byte) 2);
            assertFilled(arena.tryAllocate(size, 1), 0);
            assertFilled(first, 2);
        }
        assertThat(arena.committed()).isEqualTo(committed);
    }

    @Test
    void aStaleSegmentWrittenAfterTrimNeitherFaultsNorLeaks() {
        assumeTrue(reusesMemory() && ownsItsPages());
        MemoryArena arena = open(OPTIONS);
        MemorySegment stale = arena.allocate(2 * MIB, 8);
        arena.reset();
        arena.trim();
        assertThat(arena.committed()).isZero();
        stale.fill((byte) 1);
        assertFilled(arena.allocate(MIB, 8), 0);
        assertFilled(arena.allocate(3 * MIB, 8), 0);
    }

    @Test
    void trimKeepsWhatIsInUse() {
        assumeTrue(ownsItsPages());
        MemoryArena arena = open(OPTIONS);
        arena.allocate(4 * MIB, 8);
        arena.reset();
        MemorySegment kept = arena.allocate(5000, 8).fill((byte) 3);
        arena.trim();
        assertThat(arena.committed()).isBetween(5000L, 5000 + os.pageSize());
        assertFilled(kept, 3);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void onlyTouchedPagesAreResidentAndTrimGivesThemBack() throws IOException {
        assumeTrue(ownsItsPages());
        MemoryArena arena = open(OPTIONS);
        long before = ProcessStatus.residentBytes();
        MemorySegment block = arena.allocate(64 * MIB, 8);
        long allocated = ProcessStatus.residentBytes();
        assertThat(allocated - before).isLessThan(32 * MIB);
        block.fill((byte) 1);
        long filled = ProcessStatus.residentBytes();
        arena.reset();
        arena.trim();
        assertThat(filled - ProcessStatus.residentBytes()).isGreaterThan(32 * MIB);
    }

    @Test
    void poisonMarksUninitializedMemoryButNotZeroedMemory() {
        assumeTrue(ownsItsPages());
        MemoryArena arena = open(OPTIONS.withPoison(true));
        for (int round = 0; round < 2; round++) {
            assertFilled(arena.allocateUninitialized(100, 8), 0xCD);
            assertFilled(arena.allocate(100, 8), 0);
            assertFilled(arena.allocateUninitialized(MIB, 8), 0xCD);
            arena.reset();
        }
    }

    @Test
    void poisonMarksReleasedMemory() {
        assumeTrue(reusesMemory() && ownsItsPages());
        MemoryArena arena = open(OPTIONS.withPoison(true));
        List<MemorySegment> stale = List.of(arena.allocate(100, 8), arena.allocate(MIB, 8));
        arena.reset();
        stale.forEach(block -> assertFilled(block, 0xDD));
        assertFilled(arena.allocate(100, 8), 0);
    }

    @Test
    void withoutPoisonUninitializedMemoryIsLeftAsItWas() {
        assumeTrue(reusesMemory());
        MemoryArena arena = open(OPTIONS);
        arena.allocate(100, 8).fill((byte) 5);
        arena.reset();
        assertFilled(arena.allocateUninitialized(100, 8), 5);
    }

    @Test
    void typedAllocationGivesWhatTheJdkGives() {
        MemoryArena arena = open(OPTIONS.withPoison(true));
        List<Function<Arena, MemorySegment>> forms = List.of(
                from -> from.allocate(MemoryLayout.structLayout(JAVA_LONG, JAVA_INT, JAVA_INT), 3),
                from -> from.allocateFrom(""),
                from -> from.allocateFrom("gr\u00fc\u00df"),
                from -> from.allocateFrom("wide", StandardCharsets.UTF_16LE),
                from -> from.allocateFrom("wider", StandardCharsets.UTF_32),
                from -> from.allocateFrom(JAVA_BYTE, (byte) 1),
                from -> from.allocateFrom(ValueLayout.JAVA_CHAR, 'c'),
                from -> from.allocateFrom(JAVA_SHORT, (short) 2),
                from -> from.allocateFrom(JAVA_INT, 3),
                from -> from.allocateFrom(ValueLayout.JAVA_FLOAT, 4f),
                from -> from.allocateFrom(JAVA_LONG, 5L),
                from -> from.allocateFrom(ValueLayout.JAVA_DOUBLE, 6d),
                from -> from.allocateFrom(ADDRESS, MemorySegment.ofAddress(7)),
                from -> from.allocateFrom(JAVA_INT.withOrder(ByteOrder.BIG_ENDIAN), 1, 2, 3),
                from -> from.allocateFrom(JAVA_LONG, new long[0]));
        try (Arena jdk = Arena.ofConfined()) {
            for (Function<Arena, MemorySegment> form : forms) {
                assertThat(form.apply(arena).toArray(JAVA_BYTE))
                        .isEqualTo(form.apply(jdk).toArray(JAVA_BYTE));
            }
        }
    }

    @Test
    void byteDataIsAlignedAsInTheJdksArenas() {
        Bytes.assertAlignsByteData(open(OPTIONS));
    }

    @Test
    void otherDataIsNotPadded() {
        MemoryArena arena = open(OPTIONS);
        arena.allocateFrom(JAVA_INT, 1, 2, 3);
        arena.allocate(JAVA_INT, 1);
        arena.allocateFrom(JAVA_BYTE, (byte) 1);
        arena.allocate(JAVA_BYTE);
        assertThat(arena.used()).isEqualTo(18);
    }

    @Test
    void allocateFromAnInvalidSourceChangesNothing() {
        MemoryArena arena = open(OPTIONS);
        MemorySegment ints = MemorySegment.ofArray(new int[4]);
        MemorySegment dead;
        try (Arena jdk = Arena.ofConfined()) {
            dead = jdk.allocate(16, 4);
        }
        assertThatIllegalStateException().isThrownBy(() -> arena.allocateFrom(JAVA_INT, dead, JAVA_INT, 0, 4));
        assertThatThrownBy(() -> arena.allocateFrom(JAVA_INT, ints, JAVA_INT, 4, 4))
                .isInstanceOf(IndexOutOfBoundsException.class);
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocateFrom(JAVA_LONG, ints, JAVA_INT, 0, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocateFrom(JAVA_INT, ints, JAVA_INT, 1, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocateFrom(JAVA_INT, ints, JAVA_INT, 0, -1));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> arena.allocateFrom(JAVA_INT, ints, JAVA_INT, 0, 1L << 62));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocateFrom(ADDRESS, ints));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocateFrom("a", Charset.forName("windows-1252")));
        assertThat(arena.used()).isZero();
    }

    @Test
    void containsOnlyWhatIsHandedOut() {
        MemoryArena arena = open(OPTIONS);
        MemorySegment block = arena.allocate(64, 8);
        assertThat(arena.contains(block.asSlice(8, 56))).isTrue();
        assertThat(arena.contains(MemorySegment.ofAddress(block.address() + 65)))
                .isFalse();
        assertThat(arena.contains(open(OPTIONS).allocate(64, 8))).isFalse();
        assertThat(arena.contains(MemorySegment.ofArray(new byte[8]))).isFalse();
        assertThat(arena.contains(MemorySegment.NULL)).isFalse();
    }

    @Test
    void afterCloseTheArenaAndItsSegmentsThrow() {
        MemoryArena arena = open(OPTIONS);
        MemorySegment block = arena.allocate(64, 8);
        arena.close();
        assertThat(arena.scope().isAlive()).isFalse();
        if (endsItsSegments()) {
            assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_BYTE, 0));
        }
        for (Runnable use : usesOf(arena)) {
            assertThatIllegalStateException().isThrownBy(use::run);
        }
        assertThat(arena.toString()).contains(name());
    }

    @Test
    void aFileMappedIntoTheArenaEndsWithIt(@TempDir Path directory) throws IOException {
        MemoryArena arena = open(OPTIONS);
        try (FileChannel file = FileChannel.open(Files.writeString(directory.resolve("text"), "a"))) {
            MemorySegment mapped = file.map(FileChannel.MapMode.READ_ONLY, 0, 1, arena);
            assertThat(mapped.get(JAVA_BYTE, 0)).isEqualTo((byte) 'a');
            arena.close();
            assertThat(mapped.scope().isAlive()).isFalse();
        }
    }

    @Test
    void aCleanupActionThatThrowsDoesNotKeepTheMemory() {
        MemoryArena arena = open(OPTIONS);
        arena.allocate(8, 8).reinterpret(arena, block -> {
            throw new ArithmeticException("from the cleanup");
        });
        assertThatThrownBy(arena::close).hasMessage("from the cleanup");
        assertThatIllegalStateException().isThrownBy(() -> arena.allocate(8, 8));
    }

    @Test
    void aCleanupActionCanStillReadItsBlock() {
        MemoryArena arena = open(OPTIONS);
        List<Long> seen = new ArrayList<>();
        arena.allocateFrom(JAVA_LONG, 42).reinterpret(arena, block -> seen.add(block.get(JAVA_LONG, 0)));
        arena.close();
        assertThat(seen).containsExactly(42L);
    }

    @Test
    void aConfinedArenaTurnsOtherThreadsAway() throws Exception {
        assumeTrue(isConfinedByDefault());
        MemoryArena arena = open(OPTIONS);
        MemorySegment block = arena.allocate(64, 8);
        Threads.inParallel(1, index -> {
            assertThatThrownBy(() -> block.get(JAVA_BYTE, 0)).isInstanceOf(WrongThreadException.class);
            for (Runnable use : usesOf(arena)) {
                assertThatThrownBy(use::run).isInstanceOf(WrongThreadException.class);
            }
        });
        assertThat(arena.used()).isEqualTo(64);
    }

    @Test
    void aSharedArenaCanBeHandedOver() throws Exception {
        assumeTrue(canBeShared());
        MemoryArena arena = open(OPTIONS.withShared(true));
        MemorySegment block = arena.allocate(64, 8).fill((byte) 1);
        Threads.inParallel(1, index -> {
            assertFilled(block, 1);
            assertFilled(arena.allocate(MIB, 8), 0);
            arena.close();
        });
        assertThat(block.scope().isAlive()).isFalse();
    }

    @Test
    void closingDuringACommitNeverUnmapsUnderIt() throws Exception {
        assumeTrue(canBeShared() && commitsOnDemand());
        MemoryArena arena = open(OPTIONS.withShared(true));
        Pause pause = script.pauseNextCommit();
        Future<Throwable> allocation =
                Threads.start(() -> catchThrowable(() -> arena.allocate(MIB, 8).fill((byte) 1)));
        pause.awaitReached();
        FutureTask<Void> closing = new FutureTask<>(arena::close, null);
        Thread closer = Thread.ofPlatform().daemon().start(closing);
        while (closer.getState() == Thread.State.RUNNABLE) {
            Thread.onSpinWait();
        }
        assertThat(os.reservations()).isPositive();
        pause.resume();
        closing.get();
        assertThat(allocation.get()).matches(thrown -> thrown == null || thrown instanceof IllegalStateException);
    }

    @Test
    void slowPathsReachFlightRecorder(@TempDir Path directory) throws IOException {
        assumeTrue(ownsItsPages());
        assumeFalse(pageSize > 4096, "recordings are slow, and pages make no difference");
        Path file = directory.resolve("arena.jfr");
        try (Recording recording = new Recording()) {
            recording.start();
            MemoryArena arena = open(OPTIONS);
            arena.allocate(MIB, 8);
            arena.reset();
            arena.trim();
            assertThatThrownBy(() -> arena.allocate(1L << 40, 8)).isInstanceOf(ArenaExhaustedException.class);
            recording.dump(file);
        }
        assertThat(RecordingFile.readAllEvents(file))
                .filteredOn(event ->
                        event.hasField("arena") && event.getString("arena").equals("tested"))
                .extracting(event -> event.getEventType().getName())
                .contains("io.vmarena.Commit", "io.vmarena.Trim", "io.vmarena.Exhaustion");
    }

    @Test
    void toStringGivesTheNameAndTheFigures() {
        MemoryArena arena = open(OPTIONS);
        arena.allocate(48, 8);
        assertThat(arena.toString())
                .isEqualTo(
                        "%s[name=%s, used=48, committed=%s, capacity=%s]",
                        arena.getClass().getSimpleName(), name(), arena.committed(), 64 * MIB);
    }

    @Test
    void everyPublicMethodCanBeCalledByReflection() {
        MemoryArena arena = open(OPTIONS);
        assumeFalse(arena instanceof NestedScope, "a scope is known only by its interface");
        assertThat(arena.getClass().getMethods())
                .extracting(Method::getDeclaringClass)
                .allMatch(type -> Modifier.isPublic(type.getModifiers()));
    }

    private static List<Runnable> usesOf(MemoryArena arena) {
        return List.of(
                () -> arena.allocate(8, 8),
                () -> arena.allocate(0, 1),
                () -> arena.allocate(Long.MAX_VALUE, 8),
                () -> arena.allocateUninitialized(8, 8),
                () -> arena.tryAllocate(8, 8),
                arena::reset,
                arena::trim,
                arena::close);
    }
}
