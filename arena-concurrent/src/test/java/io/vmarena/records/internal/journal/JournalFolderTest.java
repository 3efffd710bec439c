package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.log.Damage;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JournalFolderTest {
    @TempDir(factory = OnTmpfs.class)
    Path folder;

    private void create(int records) throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            write(journal::append, 0, records);
            journal.force();
        }
    }

    private static List<Integer> typesIn(Path segment) throws IOException {
        try (RecordLog log = RecordLog.openReadOnly(segment)) {
            return drain(log.reader());
        }
    }

    @Test
    void strangeFilesAreLeftAlone() throws IOException {
        Files.createDirectories(folder.resolve("readers/sub"));
        Files.createDirectories(folder.resolve("drafts"));
        for (String name : List.of(
                "notes.txt", "1.vmlog", "000000000003.vmlog", "000000000002.vmlog.bak", "readers/x.0", "drafts/mine")) {
            Files.writeString(folder.resolve(name), "mine");
        }
        RecordLog.open(folder.resolve("000000000005.vmlog")).close();
        Map<String, ByteBuffer> strange = contents(folder);
        try (RecordJournal journal = RecordJournal.open(folder, limited(3))) {
            write(journal::append, 0, 200);
            assertThat(drain(journal.reader())).endsWith(199);
        }
        assertThat(contents(folder)).containsAllEntriesOf(strange);
    }

    @ParameterizedTest
    @ValueSource(strings = {"first", "middle", "newest", "truncated"})
    void aMissingSegmentIsReportedOnceAsAGapAndItsNameIsNotUsedAgain(String which) throws IOException {
        create(50);
        List<Path> segments = segments(folder);
        Path lost = segments.get(which.equals("first") ? 0 : which.equals("newest") ? segments.size() - 1 : 2);
        List<Integer> expected = new ArrayList<>(range(0, 80));
        expected.removeAll(typesIn(lost));
        if (which.equals("truncated")) {
            Files.write(lost, Arrays.copyOf(Files.readAllBytes(lost), 5000));
        } else {
            Files.delete(lost);
        }
        try (RecordJournal journal = RecordJournal.open(folder)) {
            write(journal::append, 50, 80);
            journal.force();
            Damage.Reading reading = Damage.readAll(journal.reader());
            assertThat(reading.types()).isEqualTo(expected);
            assertThat(reading.reports()).singleElement().matches(DamagedLogException::wasForced);
            assertThat(reading.reports().getFirst())
                    .hasMessageContainingAll("gap", lost.getFileName().toString());
        }
        long number = segments.indexOf(lost) + 1L;
        assertThat(JournalSummary.of(folder).gaps()).containsExactly(new JournalSummary.Gap(number, number));
        assertThat(Files.exists(lost)).isEqualTo(which.equals("truncated"));
    }

    @Test
    void aDamagedRecordCostsOnlyItself() throws IOException {
        create(50);
        Path second = segments(folder).get(1);
        int damaged = typesIn(second).getFirst();
        Damage.flip(second, 4096 + 100, 1);
        Damage.flip(second, SegmentLog.STAMP_OFFSET + 17, 4);
        try (RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            Damage.Reading reading = Damage.readAll(journal.reader());
            assertThat(reading.types()).hasSize(49).doesNotContain(damaged);
            assertThat(reading.reports()).singleElement().matches(DamagedLogException::wasForced);
        }
    }

    @Test
    void noDamagedWordOfTheIndexCostsARecordOrGoesOnWithoutItsLimits() throws IOException {
        create(50);
        Path index = folder.resolve("journal.vmindex");
        byte[] intact = Files.readAllBytes(index);
        List<Integer> refused = new ArrayList<>();
        for (int word = 0; word < 400; word += 8) {
            Damage.flip(index, word + 3, 0x10);
            try (RecordJournal journal = RecordJournal.open(folder)) {
                assertThat(drain(journal.reader())).isEqualTo(range(0, 50));
            } catch (FileSystemException refusal) {
                refused.add(word);
            }
            Files.write(index, intact);
        }
        assertThat(refused).containsExactly(0, 8, 16, 64, 72, 80, 88);
    }

    @Test
    void aLostIndexIsRebuiltAndNamedReadersKeepTheirPlaces() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(4))) {
            write(journal::append, 0, 100);
            NamedReader reader = journal.reader("r");
            drain(reader);
            reader.commit();
        }
        Files.delete(folder.resolve("journal.vmindex"));
        try (RecordJournal journal = RecordJournal.open(folder, limited(4))) {
            write(journal::append, 100, 110);
            assertThat(drain(journal.reader("r"))).isEqualTo(range(100, 110));
        }
    }

    @Test
    void readingOnlyChangesNothing() throws Exception {
        assertThatThrownBy(() -> RecordJournal.openReadOnly(folder)).isInstanceOf(NoSuchFileException.class);
        assertThat(folder).isEmptyDirectory();
        create(50);
        Map<String, ByteBuffer> before = contents(folder);
        try (RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            LogReader reader = journal.reader();
            assertThat(drain(reader)).isEqualTo(range(0, 50));
            assertThat(reader.poll((type, payload) -> {}, 1, Duration.ofMillis(5)))
                    .isZero();
            journal.force();
            assertThatThrownBy(journal::producer).isInstanceOf(UnsupportedOperationException.class);
            assertThatThrownBy(() -> write(journal::append, 0, 1)).isInstanceOf(UnsupportedOperationException.class);
            assertThatThrownBy(() -> journal.reader("r")).isInstanceOf(UnsupportedOperationException.class);
        }
        assertThat(contents(folder)).isEqualTo(before);
    }

    @Test
    void whatIsNoJournalIsRefusedAndLeftUntouched() throws IOException {
        Path file = Files.writeString(folder.resolve("journal.vmindex"), "x".repeat(5000));
        assertThatIOException().isThrownBy(() -> RecordJournal.open(file)).withMessageContaining("not a folder");
        assertThatIOException().isThrownBy(() -> RecordJournal.open(folder)).withMessageContaining("not the index");
        assertThat(file).hasContent("x".repeat(5000));
        ByteBuffer newer = ByteBuffer.wrap(Index.ofNewFile(1))
                .order(ByteOrder.LITTLE_ENDIAN)
                .putLong(8, CheckedWord.encode(2, 8));
        Files.write(file, newer.array());
        assertThatIOException()
                .isThrownBy(() -> RecordJournal.open(folder))
                .withMessageContaining("version 2 is newer");
    }

    @Test
    void openersThatRaceToCreateAJournalShareOne() throws Exception {
        for (int round = 0; round < 10; round++) {
            Path own = folder.resolve(round + "/new");
            Threads.inParallel(4, opener -> {
                try (RecordJournal journal = RecordJournal.open(own, small())) {
                    write(journal::append, 10 * opener, 10 * opener + 10);
                } catch (IOException failure) {
                    throw new UncheckedIOException(failure);
                }
            });
            try (RecordJournal journal = RecordJournal.openReadOnly(own)) {
                assertThat(drain(journal.reader())).containsExactlyInAnyOrderElementsOf(range(0, 40));
            }
        }
    }

    /** The sample has lost its first segments to the limit, and has a segment of one record and a named reader. */
    @Test
    void theStoredSampleOfVersion1OpensWholeAndGoesOn() throws Exception {
        Path sample = Path.of(
                Objects.requireNonNull(getClass().getResource("version-1")).toURI());
        Files.createDirectory(folder.resolve("readers"));
        for (Map.Entry<String, ByteBuffer> file : contents(sample).entrySet()) {
            Files.write(folder.resolve(file.getKey()), file.getValue().array());
        }
        try (RecordJournal journal = RecordJournal.open(folder);
                NamedReader reader = journal.reader("sample reader")) {
            assertThat(journal).asString().contains("segmentSize=8192, maxSize=49152, maxAge=none, dropUnread=false");
            List<Integer> kept = drain(journal.reader());
            assertThat(kept).containsExactlyInAnyOrderElementsOf(range(27, 60));
            assertThat(drain(journal.reader(Files.readAllBytes(folder.resolve("cursor.bin")))))
                    .isEqualTo(range(55, 60));
            write(journal::append, 60, 61);
            assertThat(drain(reader)).isEqualTo(range(50, 61));
        }
    }
}
