package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.internal.journal.Journals.eventually;
import static io.vmarena.records.internal.journal.Journals.fill;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.sizeOfSegments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.os.OsException;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.ReaderStatus;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Pause;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The system refuses a call once, or for a while. */
class FailingDeviceTest {
    private final OsException ioError = new OsException("fsync", 5, "Input/output error");

    @TempDir(factory = OnTmpfs.class)
    Path folder;

    private final AtomicBoolean armed = new AtomicBoolean();

    private void failOnce(String calls, String names, OsException failure) {
        WatchedFiles.watch(folder, (call, file) -> {
            if (call.matches(calls) && file.getFileName().toString().matches(names) && armed.getAndSet(false)) {
                throw failure;
            }
        });
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFailedSyncFailsEachForceOfEachOpenerUntilItsSegmentHasGone(boolean fails) throws IOException {
        failOnce("sync.*", ".*\\.vmlog", ioError);
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            journal.reader("r").close();
            write(journal::append, 0, 25);
            armed.set(fails);
            assertForce(journal::force, fails);
            write(journal::append, 25, 100);
            assertForce(journal::force, fails);
        }
        try (RecordJournal next = RecordJournal.open(folder);
                NamedReader reader = next.reader("r")) {
            assertForce(next::force, fails);
            assertThat(drain(reader)).isEqualTo(range(0, 100));
            reader.commit();
            next.trim();
            next.force();
        }
    }

    private static void assertForce(Runnable force, boolean fails) {
        if (fails) {
            assertThatThrownBy(force::run).hasMessageMatching(".*(Input/output|device has failed).*");
        } else {
            force.run();
        }
    }

    @Test
    void aLogRemembersItToo() throws IOException {
        failOnce("sync.*", "log", ioError);
        try (RecordLog log = RecordLog.open(folder.resolve("log"))) {
            write(log::append, 0, 5);
            armed.set(true);
            assertForce(log::force, true);
        }
        try (RecordLog log = RecordLog.open(folder.resolve("log"))) {
            assertForce(log::force, true);
            assertThat(drain(log.reader())).hasSize(5);
        }
    }

    @Test
    void soDoesAFailedSyncOfASegmentsName() throws IOException {
        failOnce("sync", "[^.]*", ioError);
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            armed.set(true);
            journal.append(0, payload(0, 30_000));
        }
        try (RecordJournal journal = RecordJournal.open(folder)) {
            assertForce(journal::force, true);
        }
    }

    /** On Windows the sync of a deleted file is refused, which says nothing about the device. */
    @Test
    void aSegmentThatRetentionDeletesDuringAForceFailsNone() throws Exception {
        Pause syncing = new Pause();
        WatchedFiles.watch(folder, (call, file) -> {
            if (call.equals("sync") && file.toString().endsWith(".vmlog") && armed.getAndSet(false)) {
                syncing.hold();
            }
        });
        try (RecordJournal journal = RecordJournal.open(folder, limited(3));
                RecordJournal follower = RecordJournal.openReadOnly(folder)) {
            write(journal::append, 0, 15);
            armed.set(true);
            Future<Boolean> forcing = Threads.start(() -> {
                follower.force();
                return true;
            });
            syncing.awaitReached();
            write(journal::append, 15, 100);
            syncing.resume();
            assertThat(forcing.get()).isTrue();
            follower.force();
        }
    }

    @Test
    void aRefusalThatIsNoShortageIsNotCalledOne() throws IOException {
        failOnce("open", ".*\\.draft", new OsException("open", 24, "Too many open files"));
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            armed.set(true);
            assertThatThrownBy(() -> fill(journal, 0))
                    .isInstanceOf(UncheckedIOException.class)
                    .hasMessageContaining("Too many open files")
                    .hasMessageNotContaining("space");
            write(journal::append, 100, 130);
            assertThat(drain(journal.reader())).isSorted().endsWith(129);
        }
    }

    @Test
    void aJournalNamesTheSegmentSizeThatIsInEffect() throws IOException {
        try (RecordJournal journal =
                RecordJournal.open(folder, JournalOptions.defaults().withMaxSize(1 << 20))) {
            assertThat(journal).asString().contains("segmentSize=524288 (cut from 67108864)");
        }
    }

    @Test
    void theNewestSegmentAgesAndGoesWhereThereIsNoRoomForTheNext() throws Exception {
        Path first = folder.resolve("000000000001.vmlog");
        WatchedFiles.watch(folder, (call, file) -> {
            if (call.equals("writeFirstPage") && file.toString().endsWith(".draft") && armed.get()) {
                throw new OsException("write", 28, "No space left on device");
            }
        });
        AtomicLong now = new AtomicLong(System.currentTimeMillis());
        try (RecordJournal journal = Journals.open(folder, small().withMaxAge(Duration.ofHours(1)), now::get);
                NamedReader reader = journal.reader("r")) {
            armed.set(true);
            int written = fill(journal, 0);
            LogReader behind = journal.reader();
            assertThat(drain(reader)).hasSize(written);
            reader.commit();
            assertThat(first).exists();
            now.addAndGet(Duration.ofHours(2).toMillis());
            eventually(() -> !Files.exists(first));
            assertThat(drain(reader)).isEmpty();
            assertThat(journal.readers()).containsExactly(new ReaderStatus("r", 0, true, false));
            armed.set(false);
            write(journal::append, 100, 101);
            assertThat(drain(reader)).containsExactly(100);
            assertThatThrownBy(() -> drain(behind)).isInstanceOf(OvertakenException.class);
        }
    }

    @Test
    void anIdleJournalThatCannotDeleteSaysSoAndDeletesInTheEnd() throws Exception {
        WatchedFiles.watch(folder, (call, file) -> {
            if (call.equals("delete") && file.toString().endsWith(".vmlog") && armed.get()) {
                throw new OsException("unlink", 1, "Operation not permitted");
            }
        });
        List<String> warnings = new CopyOnWriteArrayList<>();
        Logger logger = Logger.getLogger("io.vmarena");
        logger.setFilter(logged -> !warnings.add(logged.getMessage()));
        AtomicLong now = new AtomicLong(System.currentTimeMillis());
        try (RecordJournal journal = Journals.open(folder, small().withMaxAge(Duration.ofHours(1)), now::get)) {
            write(journal::append, 0, 25);
            armed.set(true);
            now.addAndGet(Duration.ofHours(2).toMillis());
            eventually(() -> warnings.stream().anyMatch(line -> line.contains("not permitted")));
            armed.set(false);
            eventually(() -> !Files.exists(folder.resolve("000000000001.vmlog")));
        } finally {
            logger.setFilter(null);
        }
    }

    @Test
    void aGrowthThatASealOvertakesIsCountedOrRefused() throws Exception {
        Pause growing = new Pause();
        WatchedFiles.watch(folder, (call, file) -> {
            if (call.equals("allocate") && armed.getAndSet(false)) {
                growing.hold();
            }
        });
        JournalOptions options =
                JournalOptions.defaults().withSegmentSize(1 << 20).withMaxSize(2 << 20);
        try (RecordJournal slow = RecordJournal.open(folder, options);
                RecordJournal fast = RecordJournal.open(folder)) {
            armed.set(true);
            Future<Boolean> late = Threads.start(() -> slow.tryAppend(0, payload(0, 400_000)));
            growing.awaitReached();
            fast.append(1, payload(1, 900_000));
            growing.resume();
            assertThat(late.get()).isTrue();
            for (int type = 0; type < 1000; type++) {
                write(fast::append, type, type + 1);
                assertThat(sizeOfSegments(folder)).isLessThanOrEqualTo(2 << 20);
            }
        }
    }
}
