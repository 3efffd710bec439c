package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaOptions;
import io.vmarena.os.ProcessSignals;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.MemorySegment;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Opening a queue file, and what its openers see of each other. */
class QueueFileTest {
    private static final ArenaOptions SMALL = ArenaOptions.defaults().withCapacity(256 << 10);

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    private final List<RecordQueue> opened = new ArrayList<>();

    private Path file() {
        return directory.resolve("queue");
    }

    private RecordQueue open() throws IOException {
        opened.add(RecordQueue.open(file(), SMALL));
        return opened.getLast();
    }

    private RecordQueue open(String boot, ProcessSignals os) throws IOException {
        opened.add(Records.queueIn(file(), SMALL, new QueueFileOpener.Setting(boot, os, 64 << 10)));
        return opened.getLast();
    }

    @AfterEach
    void closeAll() {
        opened.forEach(RecordQueue::close);
    }

    private static void write(Producer producer, int from, int to) {
        range(from, to).forEach(type -> producer.append(type, payload(type, 24)));
    }

    @Test
    void theFirstOpenerFixesTheSize() throws IOException {
        try (RecordQueue queue =
                RecordQueue.open(file(), ArenaOptions.defaults().withName("named"))) {
            assertThat(file()).hasSize(64 << 20);
            assertThat(queue.committed()).isEqualTo(64 << 20);
            assertThat(open().committed()).isEqualTo(64 << 20);
        }
        assertThatIllegalArgumentException()
                .isThrownBy(() -> RecordQueue.open(directory.resolve("tiny"), SMALL.withCapacity(4095)))
                .withMessageContaining("4096");
        assertThat(directory.resolve("tiny")).doesNotExist();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aCapacityThatEqualsAnArenasDefaultIsHonouredOrRefused() throws IOException {
        long asked = ArenaOptions.defaults().capacity();
        assumeTrue(Files.getFileStore(directory).getUnallocatedSpace() < asked, "it would take that much memory");
        assertThatIOException()
                .isThrownBy(
                        () -> RecordQueue.open(file(), ArenaOptions.defaults().withCapacity(asked)))
                .withMessageContainingAll("No space left", Long.toString(asked));
        assertThat(open().committed()).isEqualTo(SMALL.capacity());
    }

    @Test
    void aNameThatEqualsTheDefaultIsKept() throws IOException {
        ArenaOptions named = SMALL.withName(ArenaOptions.defaults().name());
        try (RecordQueue queue = RecordQueue.open(file(), named);
                RecordLog log = RecordLog.open(directory.resolve("log"), named)) {
            assertThat(List.of(queue.toString(), log.toString())).allMatch(text -> text.contains("name=arena,"));
        }
    }

    @Test
    void everySizeHasALayoutThatFitsItsFile() {
        for (long size = QueueLayout.SMALLEST_SIZE; size <= QueueLayout.LARGEST_SIZE; size += 1 + size / 97) {
            QueueLayout layout = new QueueLayout(size);
            assertThat(layout.units).isBetween(11, 1 << 14);
            assertThat(layout.state(layout.units)).isLessThanOrEqualTo(layout.start(0));
            assertThat(layout.owner(0) % Long.BYTES).isZero();
            assertThat(layout.start(layout.units)).isBetween(size / 3 * 2, size - Long.BYTES);
        }
    }

    @Test
    @EnabledOnOs({OS.LINUX, OS.MAC})
    void aNewFileIsPrivateAndAnEmptyOneKeepsItsPermissions() throws IOException {
        open().close();
        assertThat(Files.getPosixFilePermissions(file())).isEqualTo(PosixFilePermissions.fromString("rw-------"));

        Files.delete(file());
        Files.setPosixFilePermissions(Files.createFile(file()), PosixFilePermissions.fromString("rw-rw----"));
        open().close();
        assertThat(Files.getPosixFilePermissions(file())).isEqualTo(PosixFilePermissions.fromString("rw-rw----"));
    }

    @Test
    void otherFilesAreRefusedAndLeftUntouched() throws IOException {
        open().close();
        byte[] queue = Files.readAllBytes(file());
        assertThatIOException().isThrownBy(() -> RecordLog.open(file())).withMessageContaining("not a record log");
        assertThat(file()).hasBinaryContent(queue);

        Path log = directory.resolve("log");
        RecordLog.open(log).close();
        byte[] newer = queue.clone();
        newer[8] = 2;
        assertRefused(Files.readAllBytes(log), "not a record queue");
        assertRefused(new byte[8192], "not a record queue");
        assertRefused("x".getBytes(StandardCharsets.US_ASCII), "not a record queue");
        assertRefused(newer, "format version 2");
        assertRefused(Arrays.copyOf(queue, 100), "truncated");
        assertRefused(Arrays.copyOf(queue, queue.length / 2), "truncated");
        assertThatIOException().isThrownBy(() -> RecordQueue.open(directory)).withMessageContaining("regular file");
    }

    private void assertRefused(byte[] content, String problem) throws IOException {
        Path other = Files.write(Files.createTempFile(directory, "other", ""), content);
        assertThatIOException()
                .isThrownBy(() -> RecordQueue.open(other))
                .withMessageContainingAll(other.toString(), problem);
        assertThat(other).hasBinaryContent(content);
    }

    @Test
    void theNextReaderStartsAtTheFirstRecordWhoseHandlerHadNotReturned() throws IOException {
        write(open().producer(), 0, 3000);
        RecordQueue first = open();
        RecordReader reader = first.reader();
        RecordQueue second = open();
        assertThatIllegalStateException().isThrownBy(second::reader).withMessageContaining("is alive");

        assertThat(take(reader, 1000)).isEqualTo(range(0, 1000));
        assertThatThrownBy(() -> reader.poll((type, payload) -> assertThat(type).isLessThan(1010), 100))
                .isInstanceOf(AssertionError.class);
        first.close();

        assertThat(second.backlog()).isEqualTo(1990 * 32);
        assertThat(drain(second.reader())).isEqualTo(range(1010, 3000));
    }

    @Test
    void whatAnOpenerLeftComesBeforeAnythingFromALaterOne() throws IOException {
        for (int run = 0; run < 3; run++) {
            try (RecordQueue queue = RecordQueue.open(file(), SMALL.withCapacity(4 << 20))) {
                int type = run;
                queue.append(type, payload(type, 8));
                for (int count : new int[] {10, 4990}) {
                    Producer producer = queue.producer();
                    range(0, count).forEach(i -> producer.append(type, payload(type, 8)));
                }
            }
        }
        assertThat(drain(open().reader())).hasSize(15_003).isSorted();
    }

    @Test
    void appendsOfTwoOpenersFormOneOrder() throws IOException {
        List<RecordQueue> both = List.of(open(), open());
        RecordReader reader = open().reader();
        for (int round = 0; round < 20; round++) {
            range(0, 1000)
                    .forEach(type -> both.get(type / 3 % 2).append(type, payload(type, type % 300 == 0 ? 9000 : 50)));
            assertThat(drain(reader)).isEqualTo(range(0, 1000));
        }
    }

    @Test
    void openersThatLeaveInMidRecordCostNoRoomAndNoHazard() throws IOException {
        RecordQueue lasting = open();
        RecordReader reader = lasting.reader();
        for (int round = 0; round < 1000; round++) {
            try (RecordQueue leaving = RecordQueue.open(file())) {
                Producer producer = leaving.producer();
                write(producer, 0, 20);
                producer.claim(-1, round * 100L).fill((byte) -1);
            }
            assertThat(drain(reader)).isEqualTo(range(0, 20));
        }
        lasting.append(1, payload(1, 240_000));
    }

    @Test
    void writersThatWaitGoOnWithANewReader() throws Exception {
        RecordQueue first = open();
        first.reader();
        RecordQueue writing = open();
        MemorySegment large = payload(1, 200_000);
        writing.append(1, large);
        Future<Boolean> waiter = Threads.startAndAwaitParking(() -> writing.tryAppend(1, large, FOREVER));
        first.close();

        assertThat(writing.tryAppend(1, large, Duration.ofMillis(5))).isFalse();
        assertThatThrownBy(() -> writing.append(1, large)).hasMessageContaining("it has no reader");
        assertThat(take(open().reader(), 1)).containsExactly(1);
        assertThat(waiter.get()).isTrue();
    }

    @Test
    void aQueueStartsAgainOnceItWasSeenDrainedAndAllHaveLeft() throws IOException {
        RecordQueue writing = open();
        Producer producer = writing.producer();
        write(producer, 0, 100);
        open().shutdown();
        assertThatIllegalStateException().isThrownBy(() -> write(producer, 0, 1));
        closeAll();

        RecordReader late = open().reader();
        assertThat(drain(late)).hasSize(100);
        assertThat(late.isDrained()).isTrue();
        assertThatIllegalStateException().isThrownBy(() -> write(open().producer(), 0, 1));
        closeAll();

        write(open().producer(), 0, 3);
        RecordReader next = open().reader();
        assertThat(drain(next)).isEqualTo(range(0, 3));
        assertThat(next.isDrained()).isFalse();
    }

    @Test
    void anOpenerWithoutTheBarrierTakesNoChunkFromOneThatReliesOnIt() throws IOException {
        assumeTrue(ProcessSignals.system().hasBarrier());
        RecordQueue writing = open("today", ProcessSignals.system());
        RecordQueue sandboxed = open("today", ProcessSignals.none());
        RecordReader reader = sandboxed.reader();
        Producer producer = writing.producer();
        write(producer, 0, 100);
        sandboxed.shutdown();

        assertThat(drain(reader)).hasSize(100);
        assertThat(reader.isDrained()).isFalse();
        assertThatIllegalStateException().isThrownBy(() -> write(producer, 0, 1));
        assertThat(drain(reader)).isEmpty();
        assertThat(reader.isDrained()).isTrue();
    }

    @Test
    void anInterruptEndsASleepInTheKernel() throws Exception {
        RecordReader reader = open().reader();
        AtomicReference<Thread> sleeper = new AtomicReference<>();
        Future<Integer> poll = Threads.startAndAwaitParking(() -> {
            sleeper.set(Thread.currentThread());
            return reader.poll(checking(type -> {}), 1, FOREVER);
        });
        sleeper.get().interrupt();
        assertThatThrownBy(poll::get).hasCauseInstanceOf(InterruptedException.class);
    }

    @Test
    void aSummaryCountsWhatIsUnreadAndWhoIsThere() throws IOException {
        write(open().producer(), 0, 100);
        take(open().reader(), 30);
        open().close();
        byte[] before = Files.readAllBytes(file());

        assertThat(QueueSummary.of(file()))
                .isEqualTo(new QueueSummary(1, 256 << 10, true, false, false, 70, 70 * 32, 2, true, List.of()));
        assertThat(file()).hasBinaryContent(before);
    }

    /** It has three producers' chunks, one partly read and one with an open claim, and ordered ones with padding. */
    @Test
    void theStoredSampleOfVersion1IsRead() throws IOException {
        try (InputStream sample = QueueFileTest.class.getResourceAsStream("version-1.queue")) {
            Files.copy(sample, file());
        }
        RecordQueue queue = open("the sample's boot", ProcessSignals.system());
        queue.append(999, payload(999, 8));

        List<Integer> types = drain(queue.reader());
        assertThat(types).hasSize(72).endsWith(999);
        assertThat(types.stream().filter(type -> type < 100)).isEqualTo(range(10, 50));
        assertThat(types.stream().filter(type -> type / 100 == 1)).isEqualTo(range(100, 121));
        assertThat(types.stream().filter(type -> type / 100 == 2)).isEqualTo(range(200, 210));
    }
}
