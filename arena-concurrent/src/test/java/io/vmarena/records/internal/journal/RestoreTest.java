package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.internal.journal.Journals.SIZE;
import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.copyOver;
import static io.vmarena.records.internal.journal.Journals.deleteTree;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.run;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.internal.log.Damage;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A journal or a log goes back to an earlier state, or is copied while it is written. */
class RestoreTest {
    private static final JournalOptions ONE_SEGMENT = JournalOptions.defaults();

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    private Path folder() {
        return directory.resolve("journal");
    }

    private byte[] commitAll() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder());
                NamedReader reader = journal.reader("r")) {
            drain(reader);
            reader.commit();
            return reader.cursor();
        }
    }

    /** The same records are written again, so only the history tells the two apart. */
    @ParameterizedTest
    @CsvSource({"true, true", "true, false", "false, true", "false, false"})
    void aReaderThatIsAheadOfARestoreIsTold(boolean restored, boolean oneSegment) throws IOException {
        JournalOptions options = oneSegment ? ONE_SEGMENT : small();
        run(folder(), options, 0, 50);
        Map<String, ByteBuffer> backup = contents(folder());
        run(folder(), options, 50, 100);
        byte[] cursor = commitAll();
        if (restored) {
            for (Path segment : segments(folder())) {
                Files.delete(segment);
            }
            copyOver(backup, folder());
            run(folder(), options, 50, 100);
        }
        for (int from = 100; from < 300; from += 50) {
            run(folder(), options, from, from + 50);
        }
        try (RecordJournal journal = RecordJournal.open(folder())) {
            if (restored) {
                assertThatIOException().isThrownBy(() -> journal.reader("r")).withMessageContaining("restore");
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> journal.reader(cursor))
                        .withMessageContaining("restore");
                journal.trim();
                assertThat(drain(journal.reader())).isEqualTo(range(0, 300));
            } else {
                assertThat(drain(journal.reader("r"))).isEqualTo(range(100, 300));
                assertThat(drain(journal.reader(cursor))).isEqualTo(range(100, 300));
            }
        }
    }

    @Test
    void aCursorFromBeforeTheBackupGoesOnInTheNewHistory() throws IOException {
        run(folder(), ONE_SEGMENT, 0, 50);
        byte[] cursor = commitAll();
        Map<String, ByteBuffer> backup = contents(folder());
        run(folder(), ONE_SEGMENT, 50, 100);
        copyOver(backup, folder());
        run(folder(), ONE_SEGMENT, 200, 210);
        try (RecordJournal journal = RecordJournal.open(folder())) {
            assertThat(drain(journal.reader(cursor))).isEqualTo(range(200, 210));
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aCursorAtTheStartOfASegmentKnowsWhatCameBefore(boolean restored) throws IOException {
        run(folder(), small(), 0, 5);
        Map<String, ByteBuffer> backup = contents(folder());
        run(folder(), limited(3), 5, 100);
        byte[] cursor;
        try (RecordJournal journal = RecordJournal.open(folder())) {
            cursor = journal.reader().cursor();
        }
        if (restored) {
            deleteTree(folder());
            copyOver(backup, folder());
            run(folder(), small(), 5, 100);
        }
        try (RecordJournal journal = RecordJournal.open(folder())) {
            if (restored) {
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> journal.reader(cursor))
                        .withMessageContaining("history");
            } else {
                assertThat(drain(journal.reader(cursor))).endsWith(99);
            }
        }
    }

    /** The segment that was missing comes back, and takes the next records. */
    @ParameterizedTest
    @CsvSource({"true, 60", "true, 100", "false, 60", "false, 100"})
    void aCursorBehindAGapDoesNotFitAHistoryWithoutIt(boolean restored, int end) throws IOException {
        run(folder(), small(), 0, 55);
        Map<String, ByteBuffer> backup = contents(folder());
        Files.delete(segments(folder()).getLast());
        byte[] cursor;
        try (RecordJournal journal = RecordJournal.openReadOnly(folder())) {
            LogReader reader = journal.reader();
            assertThat(Damage.readAll(reader).reports()).hasSize(1);
            cursor = reader.cursor();
        }
        if (restored) {
            copyOver(backup, folder());
        }
        run(folder(), small(), 59, end);
        try (RecordJournal journal = RecordJournal.open(folder())) {
            if (restored) {
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> journal.reader(cursor))
                        .withMessageContaining("history");
            } else {
                assertThat(drain(journal.reader(cursor))).isEqualTo(range(59, end));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aLogsCursorAndItsLiveFollowerAreToldToo(boolean restored) throws IOException {
        Path file = directory.resolve("log");
        byte[] backup = {};
        for (int run = 0; run < 2; run++) {
            backup = run == 1 ? Files.readAllBytes(file) : backup;
            runLog(file, 50 * run);
        }
        try (RecordLog follower = RecordLog.openReadOnly(file)) {
            LogReader live = follower.reader();
            assertThat(drain(live)).hasSize(100);
            byte[] cursor = live.cursor();
            if (restored) {
                Files.write(file, backup, StandardOpenOption.WRITE);
                runLog(file, 50);
            }
            runLog(file, 100);
            if (restored) {
                assertThatThrownBy(() -> drain(live)).hasMessageContaining("restore");
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> follower.reader(cursor))
                        .withMessageContaining("restore");
            } else {
                assertThat(drain(live)).isEqualTo(range(100, 150));
                assertThat(drain(follower.reader(cursor))).isEqualTo(range(100, 150));
            }
        }
    }

    private static void runLog(Path file, int from) throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            write(log::append, from, from + 50);
        }
    }

    @Test
    void oldSegmentsThatARestoreLeavesComeBeforeNewRecordsAndAfterAReport() throws IOException {
        run(folder(), limited(4), 0, 15);
        Map<String, ByteBuffer> backup = contents(folder());
        run(folder(), limited(4), 15, 150);
        copyOver(backup, folder());
        run(folder(), small().withMaxSize(Long.MAX_VALUE), 1000, 1200);
        try (RecordJournal journal = RecordJournal.open(folder())) {
            Damage.Reading reading = Damage.readAll(journal.reader());
            assertThat(reading.types()).isSorted().containsAll(range(0, 15)).containsAll(range(1000, 1200));
            assertThat(reading.reports()).singleElement().asString().contains("gap");
        }
    }

    /** The first segment is copied after so many records, which for the last count is once it is complete. */
    @ParameterizedTest
    @CsvSource({"3, true", "12, true", "12, false", "40, true"})
    void aLiveCopyWithAShortSegmentReportsItsHole(int copiedAt, boolean ordered) throws IOException {
        Path copy = directory.resolve("copy");
        String first = "000000000001.vmlog";
        try (RecordJournal journal = RecordJournal.open(folder(), small().withSegmentSize(32 << 10))) {
            RecordHandler writer = ordered ? journal::append : journal.producer()::append;
            write(writer, 0, copiedAt);
            Map<String, ByteBuffer> early = Map.of(first, contents(folder()).get(first));
            write(writer, copiedAt, 80);
            journal.force();
            copyOver(contents(folder()), copy);
            copyOver(early, copy);
        }
        try (RecordJournal journal = RecordJournal.open(copy)) {
            Damage.Reading reading = Damage.readAll(journal.reader());
            if (copiedAt == 40) {
                assertThat(reading).isEqualTo(new Damage.Reading(range(0, 80), List.of()));
            } else {
                assertThat(reading.types()).hasSizeLessThan(80).endsWith(79);
                assertThat(reading.reports()).singleElement().matches(DamagedLogException::wasForced);
            }
        }
    }

    @Test
    void aHoleWithinTheLastChunkOfASegmentIsReported() throws IOException {
        Path copy = directory.resolve("copy");
        try (RecordJournal journal = RecordJournal.open(folder(), small());
                Producer producer = journal.producer()) {
            producer.append(0, payload(0, 8));
            Map<String, ByteBuffer> early = contents(folder());
            producer.append(1, payload(1, 8));
            journal.append(2, payload(2, 30_000));
            copyOver(contents(folder()), copy);
            early.remove("journal.vmindex");
            copyOver(early, copy);
        }
        try (RecordJournal journal = RecordJournal.openReadOnly(copy)) {
            Damage.Reading reading = Damage.readAll(journal.reader());
            assertThat(reading.types()).containsExactly(0, 2);
            assertThat(reading.reports()).hasSize(1);
        }
    }

    @Test
    void aForeignFileWithTheNextNameIsAGapThatLostNothingForced() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder(), small())) {
            Files.createFile(folder().resolve("000000000002.vmlog"));
            Files.createFile(folder().resolve("000000000003.vmlog"));
            for (int type = 0; type < 40; type++) {
                write(journal::append, type, type + 1);
                journal.force();
            }
            Damage.Reading reading = Damage.readAll(journal.reader());
            assertThat(reading.types()).isEqualTo(range(0, 40));
            assertThat(reading.reports()).singleElement().matches(gap -> !gap.wasForced());
        }
    }

    /** The manual's method, beside a writer that rolls and a reader that commits. */
    @Test
    void aBackupByTheManualIsWholeAndItsReadersResume() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder(), limited(40))) {
            AtomicBoolean stop = new AtomicBoolean();
            NamedReader reader = journal.reader("r");
            Future<Integer> service = Threads.start(() -> {
                int type = 0;
                while (!stop.get()) {
                    type += journal.tryAppend(type, payload(type, SIZE), Duration.ofMillis(1)) ? 1 : 0;
                    drain(reader);
                    reader.commit();
                }
                return type;
            });
            for (int round = 0; round < 20; round++) {
                Path copy = directory.resolve("copy " + round);
                journal.reader("backup").close();
                backUp(folder(), copy);
                journal.removeReader("backup");
                try (RecordJournal restored = RecordJournal.open(copy)) {
                    List<Integer> all = drain(restored.reader());
                    assertThat(all).isEqualTo(all.isEmpty() ? all : range(all.getFirst(), all.getLast() + 1));
                    assertThat(all).containsAll(drain(restored.reader("r")));
                }
            }
            stop.set(true);
            assertThat(service.get()).isPositive();
        }
    }

    private static void backUp(Path from, Path to) throws IOException {
        copyOver(contents(from.resolve("readers")), to.resolve("readers"));
        Files.copy(from.resolve("journal.vmindex"), to.resolve("journal.vmindex"));
        for (Path segment : segments(from)) {
            try {
                Files.copy(segment, to.resolve(segment.getFileName()));
            } catch (NoSuchFileException deletedBeforeTheReaderCame) {
                // The index does not count it.
            }
        }
    }
}
