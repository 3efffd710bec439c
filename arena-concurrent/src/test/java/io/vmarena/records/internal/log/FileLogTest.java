package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.WatchedFiles;
import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

class FileLogTest {
    @TempDir
    Path directory;

    private Path file;

    @BeforeEach
    void nameFile() {
        file = directory.resolve("журнал %41 café.vmlog");
    }

    private void write(int from, int to) throws IOException {
        try (RecordLog log = RecordLog.open(file);
                Producer producer = log.producer()) {
            range(from, to).forEach(type -> producer.append(type, payload(type, type % 100)));
            log.force();
        }
    }

    @Test
    void recordsOutliveTheirWritersInAFileThatReadingLeavesAlone() throws IOException {
        write(0, 5000);
        write(5000, 10_000);
        byte[] before = Files.readAllBytes(file);
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            assertThat(drain(log.reader())).isEqualTo(range(0, 10_000));
            assertThatThrownBy(log::producer).hasMessageContaining("read-only");
            assertThatThrownBy(() -> log.append(0, payload(0, 0))).isInstanceOf(UnsupportedOperationException.class);
            assertThatThrownBy(log::reset).isInstanceOf(UnsupportedOperationException.class);
        }
        assertThat(file).hasBinaryContent(before);
    }

    @Test
    void twoOpensInOneProcessShareTheLogAndCloseApart() throws IOException {
        try (RecordLog first = RecordLog.open(file)) {
            Producer producer = first.producer();
            MemorySegment claim = producer.claim(-1, 8);
            long position;
            try (RecordLog second = RecordLog.open(file)) {
                range(0, 9000).forEach(type -> (type % 2 == 0 ? first : second).append(type, payload(type, 50)));
                position = second.append(9000, payload(9000, 50));
            }
            try (RecordLog third = RecordLog.openReadOnly(file)) {
                RecordReader reader = third.reader();
                assertThat(drain(reader)).isEqualTo(range(0, 9001));
                assertThat(third.get(position).mismatch(payload(9000, 50))).isEqualTo(-1);
                claim.copyFrom(payload(-1, 8));
                producer.publish();
                assertThat(drain(reader)).containsExactly(-1);
            }
        }
    }

    @Test
    void anInterruptedThreadHarmsNobody() throws IOException {
        Thread.currentThread().interrupt();
        try {
            write(0, 20_000);
        } finally {
            assertThat(Thread.interrupted()).isTrue();
        }
        try (RecordLog log = RecordLog.open(file)) {
            assertThat(drain(log.reader())).hasSize(20_000);
        }
    }

    @Test
    void anEmptyFileIsANewLogAlsoForAReaderThatCameFirst() throws IOException {
        Files.createFile(file);
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            LogReader reader = log.reader();
            assertThat(drain(reader)).isEmpty();
            byte[] cursor = reader.cursor();
            assertThat(file).isEmptyFile();
            write(0, 10);
            assertThat(drain(reader)).isEqualTo(range(0, 10));
            assertThat(drain(log.reader(cursor))).isEqualTo(range(0, 10));
        }
    }

    @Test
    void aFullLogGrowsAgainWhenOpenedWithALargerCapacityAndItsReadersFollow() throws IOException {
        try (RecordLog log = RecordLog.open(file, ArenaOptions.defaults().withCapacity(8192));
                RecordLog early = RecordLog.openReadOnly(file)) {
            long position = log.append(0, payload(0, 3000));
            MemorySegment first = log.get(position);
            assertThatThrownBy(() -> log.append(1, payload(1, 3000))).isInstanceOf(ArenaExhaustedException.class);
            assertThat(file).hasSize(8192);
            LogReader reader = early.reader();
            assertThat(drain(reader)).containsExactly(0);
            write(1, 500);
            assertThat(drain(reader)).isEqualTo(range(1, 500));
            early.reader()
                    .poll(
                            (type, payload) -> assertThat(
                                            early.get(early.positionOf(payload)).mismatch(payload))
                                    .isEqualTo(-1),
                            500);
            assertThat(drain(log.reader())).isEqualTo(range(0, 500));
            assertThat(log.positionOf(first)).isEqualTo(position);
        }
    }

    @Test
    void anUnusableFileIsRefusedWithItsCauseAndLeftUntouched() throws IOException {
        write(0, 100);
        byte[] good = Files.readAllBytes(file);
        assertRefused("x".getBytes(StandardCharsets.UTF_8), "not a record log");
        assertRefused(new byte[10_000], "not a record log");
        for (int size : new int[] {3, 8, 16, 4095, 4096, good.length - 1}) {
            assertRefused(Arrays.copyOf(good, size), "truncated");
        }
        byte[] newer = good.clone();
        newer[8] = 2;
        assertRefused(newer, "version 2 is newer");
        for (int offset : new int[] {12, 20}) {
            byte[] damaged = good.clone();
            damaged[offset] ^= 6;
            assertRefused(damaged, "header is damaged");
        }
    }

    private void assertRefused(byte[] content, String cause) throws IOException {
        Files.write(file, content);
        assertThatIOException().isThrownBy(() -> RecordLog.open(file)).withMessageContainingAll(cause, "café");
        assertThatIOException().isThrownBy(() -> RecordLog.openReadOnly(file)).withMessageContaining(cause);
        assertThat(file).hasBinaryContent(content);
    }

    @Test
    void aPathThatIsNoFileIsRefused() {
        assertThatThrownBy(() -> RecordLog.openReadOnly(file)).isInstanceOf(NoSuchFileException.class);
        assertThatThrownBy(() -> RecordLog.open(file.resolve("below"))).isInstanceOf(NoSuchFileException.class);
        assertThatIOException().isThrownBy(() -> RecordLog.open(directory)).withMessageContaining("not a regular file");
        assertThat(directory).isEmptyDirectory();
    }

    @Test
    void aWriterThatGoesAwayInMidRecordIsSteppedOverAndForgotten() throws IOException {
        try (RecordLog survivor = RecordLog.open(file)) {
            LogSupply supply = LogFileOpener.open(file, ArenaOptions.defaults(), true, 64 << 10);
            supply.newProducer().claim(-1, 100).fill((byte) -1);
            new LogAppender(supply).reserve(64);
            survivor.append(1, payload(1, 8));
            LogReader reader = survivor.reader();
            assertThat(drain(reader)).isEmpty();
            int whileAlive = reader.cursor().length;
            supply.close();
            assertThat(drain(reader)).containsExactly(1);
            for (int i = 0; i < 2000; i++) {
                assertThat(drain(reader)).isEmpty();
            }
            assertThat(reader.cursor().length).isLessThan(whileAlive);
        }
    }

    @Test
    void pagesThatAPowerLossLeftBeyondTheLastForceDoNotSpoilNewRecords() throws IOException {
        byte[] forced;
        try (RecordLog log = RecordLog.open(file)) {
            log.append(0, payload(0, 8));
            log.force();
            forced = Files.readAllBytes(file);
            range(-500, 0).forEach(type -> log.append(type, payload(type, 8)));
        }
        // The header and the slot after the forced record are old, and all else is new.
        byte[] disk = Files.readAllBytes(file);
        System.arraycopy(forced, 0, disk, 0, LogHeader.FILE_SIZE + Chunk.HEADER_SIZE + 24 + 8);

        Files.write(file, disk);
        try (RecordLog log = RecordLog.open(file)) {
            RecordReader reader = log.reader();
            assertThat(take(reader, 1)).containsExactly(0);
            assertThatThrownBy(() -> drain(reader)).isInstanceOf(DamagedLogException.class);
            for (int type = 1; type < 500; type++) {
                log.append(type, payload(type, type % 20));
                assertThat(drain(reader)).containsExactly(type);
            }
        }
    }

    @Test
    void aLinkThatOutlivedItsRecordDoesNotRepeatTheNextOne() throws IOException {
        byte[] forced;
        try (RecordLog log = RecordLog.open(file)) {
            log.append(1, payload(1, 8));
            forced = Files.readAllBytes(file);
            log.append(2, payload(2, 20_000));
        }
        byte[] disk = Files.readAllBytes(file);
        System.arraycopy(forced, 0, disk, 0, LogHeader.FILE_SIZE);
        Files.write(file, disk);
        try (RecordLog log = RecordLog.open(file)) {
            log.append(3, payload(3, 20_000));
            assertThat(drain(log.reader())).containsExactly(1, 3);
        }
    }

    @Test
    @DisabledIfSystemProperty(
            named = "vmarena.platform",
            matches = "windows|arm64",
            disabledReason = "emulators keep a table of all reserved pages")
    void oneWritersHugeCapacityDoesNotUseUpTheAddressSpaceOfLaterOnes() throws IOException {
        RecordLog.open(file, ArenaOptions.defaults().withCapacity(1L << 45)).close();
        List<RecordLog> logs = new ArrayList<>();
        try {
            for (int type = 0; type < 8; type++) {
                logs.add(RecordLog.open(file));
                logs.getLast().append(type, payload(type, 8));
            }
            assertThat(drain(logs.getFirst().reader())).isEqualTo(range(0, 8));
        } finally {
            logs.forEach(RecordLog::close);
        }
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "needs an msync that fails")
    void aFailedSyncIsNeverForgotten() {
        SystemFile shared = SystemFile.open(file, true);
        try {
            shared.sync();
            MemorySegment unmapped = NativeAccess.segment(0, 1, Arena.global());
            assertThatThrownBy(() -> shared.sync(unmapped)).hasMessageContaining("msync");
            assertThatThrownBy(shared::sync).hasMessageContaining("msync");
        } finally {
            shared.close();
        }
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "needs tmpfs")
    void twoWritersGrowAFileOnTmpfsThroughItsHugePages() throws Exception {
        Path sharedMemory = Path.of("/dev/shm");
        assumeTrue(Files.isWritable(sharedMemory), "there is no /dev/shm");
        Path shared = Files.createTempFile(sharedMemory, "vmarena", null);
        try (RecordLog log = RecordLog.open(shared)) {
            Threads.inParallel(2, writer -> {
                try (RecordLog own = RecordLog.open(shared);
                        Producer producer = own.producer()) {
                    range(writer * 6000, (writer + 1) * 6000)
                            .forEach(type -> producer.append(type, payload(type, 1000)));
                } catch (IOException failure) {
                    throw new UncheckedIOException(failure);
                }
            });
            assertThat(drain(log.reader()).stream().sorted()).isEqualTo(range(0, 12_000));
        } finally {
            Files.delete(shared);
        }
    }

    /** The file and the cursor were written by the first release, and must never be made anew. */
    @Test
    void aVersionOneFileAndCursorStillWork() throws IOException {
        try (InputStream stored = FileLogTest.class.getResourceAsStream("version-1.vmlog")) {
            Files.copy(stored, file);
        }
        byte[] cursor = HexFormat.of()
                .parseHex("564d4301d777303329cb1f6412c1f1d4d65f1c9b801e000000000000001100000000000060010000"
                        + "001300000000000010000000001700000000000010000000c01a0000000000001000000054f6b491");
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            List<Integer> all = drain(log.reader());
            assertThat(all.stream().filter(type -> type < 100)).isEqualTo(range(0, 40));
            assertThat(all.stream().filter(type -> type >= 100)).isEqualTo(range(100, 120));
            assertThat(drain(log.reader(cursor)))
                    .containsExactlyInAnyOrderElementsOf(Stream.concat(range(15, 40).stream(), range(100, 120).stream())
                            .toList());
        }
        try (RecordLog log = RecordLog.open(file)) {
            log.append(120, payload(120, 8));
            assertThat(drain(log.reader()).stream().filter(type -> type >= 100)).isEqualTo(range(100, 121));
        }
    }

    @Test
    void aClaimAfterAShortenedOneNeedsRoomOnlyForItself(@TempDir(factory = OnTmpfs.class) Path folder)
            throws IOException {
        AtomicBoolean full = new AtomicBoolean();
        ArenaOptions options = ArenaOptions.defaults().withCommitStep(4096).withInitialCommit(256 << 10);
        WatchedFiles.beforeGrowth(folder, () -> {
            if (full.get()) {
                throw new OsException("fallocate", 28, "No space left on device (errno 28)");
            }
        });
        try (RecordLog log = RecordLog.open(folder.resolve("log"), options);
                Producer producer = log.producer()) {
            full.set(true);
            while (producer.tryClaim(1, 100_000) != null) {
                producer.publish(1000);
            }
            assertThat(log.used()).isGreaterThan(200_000);
        }
    }
}
