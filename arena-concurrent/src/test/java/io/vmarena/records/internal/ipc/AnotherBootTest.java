package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaOptions;
import io.vmarena.os.Boot;
import io.vmarena.os.ProcessSignals;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import io.vmarena.records.internal.log.OnTmpfs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A queue file whose openers see different boot ids, or none: after a reboot, or in containers and sandboxes. */
class AnotherBootTest {
    private static final int SIZE = 256 << 10;

    @TempDir(factory = OnTmpfs.class)
    Path memory;

    @TempDir
    Path disk;

    private static Path fileIn(Path folder, boolean tmpfs) throws IOException {
        assumeTrue(Files.getFileStore(folder).type().equals("tmpfs") == tmpfs, "needs another file system");
        return folder.resolve("queue");
    }

    private static RecordQueue open(Path file, String boot) throws IOException {
        return Records.queueIn(
                file,
                ArenaOptions.defaults().withCapacity(SIZE),
                new QueueFileOpener.Setting(boot, ProcessSignals.system(), 64 << 10));
    }

    private static void leaveRecords(Path file, String boot, int from, int to) throws IOException {
        try (RecordQueue queue = open(file, boot)) {
            range(from, to).forEach(type -> queue.append(type, payload(type, 24)));
        }
    }

    @ParameterizedTest
    @CsvSource({"one, another", "one, unknown", "unknown, one", "unknown, unknown"})
    void onTmpfsItKeepsItsRecordsAndIsShared(String first, String second) throws IOException {
        Path file = fileIn(memory, true);
        leaveRecords(file, first, 0, 100);
        assertThat(QueueSummary.of(file).unreadRecords()).isEqualTo(100);
        try (RecordQueue queue = open(file, second)) {
            leaveRecords(file, first, 100, 110);
            assertThat(drain(queue.reader())).isEqualTo(range(0, 110));
        }
    }

    @ParameterizedTest
    @CsvSource({"one, another", "one, unknown", "unknown, unknown"})
    void onADiskTheNextReaderIsToldOnceOfWhatWasDropped(String first, String second) throws IOException {
        Path file = fileIn(disk, false);
        leaveRecords(file, first, 0, 100);
        leaveRecords(file, second, 0, 20);
        try (RecordQueue writing = open(file, "the last")) {
            writing.append(500, payload(500, 8));
            try (RecordQueue queue = open(file, "the last")) {
                RecordReader reader = queue.reader();
                assertThatThrownBy(() -> drain(reader))
                        .isInstanceOf(DamagedLogException.class)
                        .hasMessageContaining("120 unread records were dropped");
                assertThat(drain(reader)).containsExactly(500);
            }
            assertThat(drain(writing.reader())).isEmpty();
        }
    }

    @Test
    void aReaderIsNotDrainedBeforeItWasTold() throws IOException {
        Path file = fileIn(disk, false);
        leaveRecords(file, "one", 0, 1);
        try (RecordQueue queue = open(file, "another")) {
            RecordReader reader = queue.reader();
            queue.shutdown();
            assertThat(reader.isDrained()).isFalse();
            assertThatThrownBy(() -> drain(reader)).isInstanceOf(DamagedLogException.class);
            assertThat(reader.isDrained()).isTrue();
        }
    }

    @Test
    void tablesThatAPowerLossHasTornCountAsALoss() throws IOException {
        Path file = fileIn(disk, false);
        leaveRecords(file, "one", 0, 0);
        Records.overwrite(file, new QueueLayout(SIZE).state(0), -1);
        try (RecordQueue queue = open(file, "another")) {
            RecordReader reader = queue.reader();
            assertThatThrownBy(() -> drain(reader)).hasMessageContaining("dropped");
            assertThat(drain(reader)).isEmpty();
        }
    }

    @Test
    void aQueueThatWasReadToItsEndRaisesNoAlarm() throws IOException {
        Path file = fileIn(disk, false);
        leaveRecords(file, "one", 0, 100);
        try (RecordQueue queue = open(file, "one")) {
            assertThat(drain(queue.reader())).hasSize(100);
        }
        leaveRecords(file, "another", 7, 8);
        try (RecordQueue queue = open(file, "another")) {
            assertThat(drain(queue.reader())).containsExactly(7);
        }
    }

    @Test
    void onADiskALiveFileIsSharedWithAnOpenerThatSeesNoIdButNotWithAnotherMachine() throws IOException {
        Path file = fileIn(disk, false);
        try (RecordQueue queue = open(file, "one")) {
            leaveRecords(file, Boot.UNKNOWN, 0, 10);
            assertThatIOException().isThrownBy(() -> open(file, "another")).withMessageContaining("another boot id");
            assertThat(drain(queue.reader())).isEqualTo(range(0, 10));
        }
    }
}
