package io.vmarena.concurrent;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.Records;
import io.vmarena.testing.Bytes;
import io.vmarena.testing.Residency;
import io.vmarena.testing.ScriptedMemory;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code commitAhead} of the arena, the log and the queue, which share its mechanism. */
@EnabledOnOs(OS.LINUX)
class CommitAheadTest {
    private static final long MIB = 1 << 20;
    private static final ArenaOptions OPTIONS = ArenaOptions.defaults()
            .withCapacity(4 * MIB)
            .withCommitStep(64 << 10)
            .withHugePages(false);

    @TempDir
    Path folder;

    @Test
    void anArenaServesThatMuchFromResidentZeroedPagesAndKeepsItsData() {
        try (ConcurrentArena arena = ConcurrentArena.create(OPTIONS)) {
            MemorySegment earlier = arena.allocate(100).fill((byte) 7);

            arena.commitAhead(MIB);

            assertThat(arena.used()).isEqualTo(100);
            MemorySegment ahead = arena.tryAllocateCommitted(MIB, 1);
            assertThat(Residency.bytesOf(ahead)).isGreaterThan(MIB);
            assertThat(Residency.bytesOf(arena.allocate(MIB, 64 << 10))).isZero();
            Bytes.assertFilled(ahead, 0);
            Bytes.assertFilled(earlier, 7);
        }
    }

    @Test
    void pagesThatATrimReleasedOrThatWereNeverWrittenAreFaultedInAgain() {
        try (ConcurrentArena arena = ConcurrentArena.create(OPTIONS)) {
            arena.commitAhead(MIB);
            arena.trim();
            arena.commitAhead(MIB);
            assertThat(Residency.bytesOf(arena.allocate(2 * MIB))).isEqualTo(MIB);

            arena.commitAhead(MIB);
            arena.reset();
            arena.commitAhead(3 * MIB);
            assertThat(Residency.bytesOf(arena.allocateUninitialized(3 * MIB, 16)))
                    .isEqualTo(3 * MIB);
        }
    }

    @Test
    void itStopsAtACapacityThatEndsWithinAWord() {
        try (ConcurrentArena arena = ConcurrentArena.create(OPTIONS.withCapacity(MIB + 3))) {
            arena.allocate(5);
            arena.commitAhead(Long.MAX_VALUE);
            assertThat(arena.committed()).isEqualTo(MIB + 3);

            arena.allocate(arena.remaining(), 1);
            arena.commitAhead(1);
            assertThat(arena.committed()).isEqualTo(MIB + 3);
        }
    }

    @Test
    void aRefusalChangesNothing() {
        ScriptedMemory os = new ScriptedMemory();
        ConcurrentArena arena = ConcurrentArena.create(OPTIONS.withInitialCommit(0), os);
        try (arena) {
            assertThatIllegalArgumentException().isThrownBy(() -> arena.commitAhead(-1));
            os.failNextCommit();
            assertThatThrownBy(() -> arena.commitAhead(MIB)).isInstanceOf(ArenaExhaustedException.class);
            assertThat(arena.committed()).isZero();

            arena.commitAhead(MIB);
            assertThat(arena.committed()).isEqualTo(MIB);
        }
        assertThatIllegalStateException().isThrownBy(() -> arena.commitAhead(0));
    }

    @Test
    void aWordThatIsWrittenWhileItsPageIsTouchedLosesNoStore() throws Exception {
        try (ConcurrentArena arena = ConcurrentArena.create(OPTIONS)) {
            MemorySegment counter = arena.allocate(Long.BYTES);
            Future<Boolean> toucher = Threads.start(() -> {
                for (int i = 0; i < 2000; i++) {
                    arena.trim();
                    arena.commitAhead(1);
                }
                return true;
            });
            long increments = 0;
            for (; !toucher.isDone(); increments++) {
                counter.set(JAVA_LONG, 0, counter.get(JAVA_LONG, 0) + 1);
            }
            toucher.get();
            assertThat(counter.get(JAVA_LONG, 0)).isEqualTo(increments);
        }
    }

    @Test
    void aQueueTakesRecordsIntoResidentPages() {
        try (RecordQueue queue = RecordQueue.create(OPTIONS);
                Producer producer = queue.producer()) {
            queue.append(1, Records.payload(1, 100));

            queue.commitAhead(2 * MIB);

            assertThat(queue.committed()).isGreaterThan(2 * MIB);
            assertThat(Residency.bytesOf(producer.claim(2, MIB))).isGreaterThanOrEqualTo(MIB);
            producer.abort();
            assertThat(Records.drain(queue.reader())).containsExactly(1);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aLogHasResidentPagesBeyondItsRecords(boolean inFile) throws IOException {
        try (RecordLog log = open(inFile)) {
            MemorySegment first = log.get(log.append(1, Records.payload(1, 100)));
            long used = log.used();

            log.commitAhead(2 * MIB);

            assertThat(log.used()).isEqualTo(used);
            assertThat(Residency.bytesAt(first.address() + MIB, MIB)).isGreaterThanOrEqualTo(MIB);
            assertThat(Records.drain(log.reader())).containsExactly(1);
        }
    }

    @Test
    void aReadOnlyLogRefusesAndLeavesItsFileAlone() throws IOException {
        open(true).close();
        long size = Files.size(file());
        try (RecordLog log = RecordLog.openReadOnly(file())) {
            assertThatThrownBy(() -> log.commitAhead(MIB)).isInstanceOf(UnsupportedOperationException.class);
        }
        assertThat(file()).hasSize(size);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aLogLosesNoRecordAndClosesWhileAnotherThreadCommitsAhead(boolean inFile) throws Exception {
        RecordLog log = open(inFile);
        CountDownLatch started = new CountDownLatch(1);
        Future<Object> helper = Threads.start(() -> {
            while (true) {
                started.countDown();
                log.commitAhead(32 << 10);
            }
        });
        try (log) {
            started.await();
            for (int type = 0; type < 3000; type++) {
                log.append(type, Records.payload(type, 500));
            }
            assertThat(Records.drain(log.reader())).isEqualTo(Records.range(0, 3000));
        }
        assertThatThrownBy(helper::get).hasCauseInstanceOf(IllegalStateException.class);
    }

    private RecordLog open(boolean inFile) throws IOException {
        return inFile ? RecordLog.open(file(), OPTIONS) : RecordLog.create(OPTIONS);
    }

    private Path file() {
        return folder.resolve("log");
    }
}
