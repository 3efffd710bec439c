package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.journal.Journals.SIZE;
import static io.vmarena.records.internal.journal.Journals.fill;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.journal.folder.Commits;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NamedReaderTest {
    @TempDir(factory = OnTmpfs.class)
    Path folder;

    @Test
    void itResumesAtItsLastCommitAndARecordInHandCountsAsUnread() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            write(journal.producer()::append, 0, 60);
        }
        for (int from = 0; from < 55; from += 5) {
            try (RecordJournal journal = RecordJournal.open(folder);
                    NamedReader reader = journal.reader("r")) {
                assertThat(take(reader, 5)).isEqualTo(range(from, from + 5));
                reader.poll((type, payload) -> commit(reader), 1);
                take(reader, 3);
            }
        }
    }

    private static void commit(NamedReader reader) {
        try {
            reader.commit();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    @Test
    void anyStringIsANameOfItsOwn() throws IOException {
        List<String> names = List.of(
                "",
                ".",
                "..",
                "../../escape",
                "/",
                "a",
                "A",
                "a\0",
                "CON",
                "\u00e9",
                "e\u0301",
                "\ud800",
                "\ud801",
                "?",
                "x".repeat(70_000));
        Path inner = folder.resolve("journal");
        try (RecordJournal journal = RecordJournal.open(inner)) {
            write(journal::append, 0, 20);
            for (String name : names) {
                try (NamedReader reader = journal.reader(name)) {
                    take(reader, names.indexOf(name));
                    reader.commit();
                }
            }
            for (String name : names) {
                assertThat(take(journal.reader(name), 1)).containsExactly(names.indexOf(name));
            }
            assertThat(JournalSummary.of(inner).readers())
                    .extracting(JournalSummary.Reader::name)
                    .containsExactlyInAnyOrderElementsOf(names);
        }
        assertThat(folder.toFile().list()).containsExactly("journal");
    }

    @Test
    void aNameHasOneHolderAtATime() throws Exception {
        try (RecordJournal first = RecordJournal.open(folder)) {
            RecordJournal second = RecordJournal.open(folder);
            NamedReader reader = first.reader("r");
            for (RecordJournal journal : List.of(first, second)) {
                assertThatIllegalStateException()
                        .isThrownBy(() -> journal.reader("r"))
                        .withMessageContaining("'r'");
                assertThatIllegalStateException().isThrownBy(() -> journal.removeReader("r"));
            }
            Future<Integer> waiting =
                    Threads.startAndAwaitParking(() -> reader.poll((type, payload) -> {}, 1, FOREVER));
            reader.close();
            assertThatThrownBy(waiting::get).hasCauseInstanceOf(IllegalStateException.class);
            assertThatIllegalStateException().isThrownBy(reader::commit);
            NamedReader successor = second.reader("r");
            reader.close();
            assertThatIllegalStateException().isThrownBy(() -> first.reader("r"));
            second.close();
            successor.close();
            first.removeReader("r");
            first.removeReader("never there");
            assertThat(JournalSummary.of(folder).readers()).isEmpty();
        }
    }

    @Test
    void itMovesToACursorInEitherDirectionAndStaysIfThatIsBad() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small());
                NamedReader reader = journal.reader("r")) {
            write(journal::append, 0, 50);
            byte[] start = reader.cursor();
            LogReader ahead = journal.reader();
            take(ahead, 33);
            reader.moveTo(ahead.cursor());
            assertThatIllegalArgumentException().isThrownBy(() -> reader.moveTo(new byte[40]));
            assertThat(drain(reader)).isEqualTo(range(33, 50));
            reader.moveTo(start);
            assertThat(drain(reader)).isEqualTo(range(0, 50));
        }
    }

    @Test
    void anInterruptDisturbsNeitherARollNorACommit() throws IOException {
        Thread.currentThread().interrupt();
        try (RecordJournal journal = RecordJournal.open(folder, limited(4));
                NamedReader reader = journal.reader("r")) {
            for (int from = 0; from < 200; from += 20) {
                write(journal::append, from, from + 20);
                assertThat(drain(reader)).hasSize(20);
                reader.commit();
            }
        } finally {
            assertThat(Thread.interrupted()).isTrue();
        }
    }

    @Test
    void aReaderWhoseFilesAreDamagedHoldsEverythingUntilItIsRemoved() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(3))) {
            journal.reader("r").close();
            for (String slot : List.of(".0", ".1")) {
                Files.write(folder.resolve("readers").resolve(Commits.keyOf("r") + slot), new byte[90]);
            }
            fill(journal, 0);
            assertThatThrownBy(() -> write(journal::append, 0, 1))
                    .hasMessageContainingAll(Commits.keyOf("r"), "damaged");
            assertThatIOException().isThrownBy(() -> journal.reader("r")).withMessageContaining("remove it");
            assertThat(JournalSummary.of(folder).readers()).singleElement().matches(JournalSummary.Reader::damaged);
            journal.removeReader("r");
            write(journal::append, 0, 50);
        }
    }

    @Test
    void theSummaryShowsEachReadersLagAndWhetherItIsHeld() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small());
                NamedReader held = journal.reader("held")) {
            journal.reader("away").close();
            write(journal::append, 0, 50);
            take(held, 30);
            held.commit();
            take(held, 5);
            JournalSummary summary = JournalSummary.of(folder);
            assertThat(summary.readers())
                    .extracting(reader -> reader.name() + " " + reader.lag() / (SIZE + 16) + " " + reader.held())
                    .containsExactly("away 50 false", "held 20 true");
            assertThat(summary.segments())
                    .extracting(JournalSummary.SegmentFile::file)
                    .isEqualTo(segments(folder));
        }
    }
}
