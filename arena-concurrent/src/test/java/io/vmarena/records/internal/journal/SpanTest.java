package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.journal.Journals.SIZE;
import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.copyOver;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.records.LogReader;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.Records;
import io.vmarena.records.internal.log.OnTmpfs;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpanTest {
    private static final long START = 1_800_000_000_000L;

    @TempDir(factory = OnTmpfs.class)
    Path folder;

    private final AtomicLong now = new AtomicLong(START);

    /** A second of the test's time, with the round that ends it. */
    private void tick(Journal journal) {
        now.addAndGet(1000);
        journal.janitor.tryRound();
    }

    private static Journal insideOf(RecordJournal journal) throws ReflectiveOperationException {
        Field field = RecordJournal.class.getDeclaredField("journal");
        field.setAccessible(true);
        return (Journal) field.get(journal);
    }

    private static List<Integer> readAll(LogReader reader) {
        List<Integer> types = new ArrayList<>();
        while (!reader.isDrained()) {
            types.addAll(take(reader, 7));
        }
        assertThat(reader.backlog()).isZero();
        return types;
    }

    /** Bursts and long pauses, from a busy and two slow producers and the total order, in segments of both kinds. */
    @ParameterizedTest
    @ValueSource(ints = {64 << 10, 64 << 20})
    void aSpanHasAllOfItsRecordsAndNoneFromMoreThanTwoSecondsOutside(int segment) throws Exception {
        Random random = new Random(Long.getLong("vmarena.seed", 1));
        List<Long> times = new ArrayList<>();
        try (RecordJournal journal = Journals.open(folder, small().withSegmentSize(segment), now::get)) {
            List<RecordHandler> writers = List.of(
                    journal::append,
                    journal.producer()::append,
                    journal.producer()::append,
                    journal.producer()::append);
            for (int second = 0; second < 600; second++) {
                for (int left = second / 20 % 3 == 1 ? 0 : random.nextInt(12); left > 0; left--) {
                    int type = times.size();
                    times.add(now.get());
                    writers.get(random.nextInt(10) == 0 ? 2 + type % 2 : type % 2)
                            .onRecord(type, payload(type, random.nextInt(300) == 0 ? 20_000 : 100));
                }
                tick(insideOf(journal));
            }
        }
        try (RecordJournal journal = Journals.open(folder, small(), now::get)) {
            for (int span = 0; span < 200; span++) {
                long from = START - 5000 + random.nextInt(600_000);
                long to = Math.min(from + random.nextInt(span % 2 == 0 ? 5000 : 100_000), now.get() - 1);
                LogReader reader = journal.reader(Instant.ofEpochMilli(from), Instant.ofEpochMilli(to));
                List<Integer> got = readAll(reader);
                assertThat(got)
                        .doesNotHaveDuplicates()
                        .containsAll(range(0, times.size()).stream()
                                .filter(type -> times.get(type) >= from && times.get(type) <= to)
                                .toList())
                        .allMatch(type -> times.get(type) >= from - 2000 && times.get(type) <= to + 2000);
                if (!got.isEmpty()) {
                    int first = Collections.min(got);
                    got.addAll(drain(journal.reader(reader.cursor())));
                    assertThat(got.stream().sorted())
                            .as("the cursor goes on behind the span")
                            .isEqualTo(range(first, times.size()));
                }
            }
        }
    }

    @Test
    void aSpanThatHasNotEndedFollowsUntilItHas() throws Exception {
        try (RecordJournal journal = Journals.open(folder, small(), now::get)) {
            LogReader reader = journal.reader(Instant.MIN, Instant.ofEpochMilli(START + 2500));
            LogReader endless = journal.reader(Instant.MIN, Instant.MAX);
            write(journal::append, 0, 20);
            assertThat(drain(reader)).hasSize(20);
            assertThat(reader.isDrained()).isFalse();
            write(journal::append, 20, 22);
            for (int second = 0; second < 6; second++) {
                tick(insideOf(journal));
            }
            write(journal::append, 22, 50);
            assertThat(readAll(reader)).containsExactly(20, 21);
            assertThat(reader.poll((type, payload) -> {}, 1, Records.FOREVER)).isZero();
            assertThat(drain(endless)).hasSize(50);
            assertThat(endless.isDrained()).isFalse();
            assertThatIllegalArgumentException().isThrownBy(() -> journal.reader(Instant.MAX, Instant.MIN));
        }
    }

    @Test
    void aWaitingPollEndsWithItsSpan() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            LogReader reader = journal.reader(Instant.now(), Instant.now().plusMillis(50));
            while (!reader.isDrained()) {
                assertThat(reader.poll((type, payload) -> {}, 1, Records.FOREVER))
                        .isZero();
            }
        }
    }

    @Test
    void shortRunsAreToldApartAndAnIdleJournalNotesNothing() throws Exception {
        for (int run = 0; run < 5; run++) {
            now.addAndGet(60_000);
            try (RecordJournal journal = Journals.open(folder, small(), now::get)) {
                write(journal::append, run, run + 1);
            }
        }
        try (RecordJournal journal = Journals.open(folder, small(), now::get)) {
            byte[] end = journal.readerAtEnd().cursor();
            tick(insideOf(journal));
            tick(insideOf(journal));
            assertThat(journal.readerAtEnd().cursor()).isEqualTo(end);
            Instant third = Instant.ofEpochMilli(START + 180_000);
            assertThat(readAll(journal.reader(third.minusSeconds(30), third.plusSeconds(30))))
                    .containsExactly(2);
        }
    }

    @Test
    void aFolderWithoutNotesIsExactToTheSegment() throws Exception {
        copyOver(contents(Path.of(getClass().getResource("version-1").toURI())), folder);
        try (RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            assertThat(readAll(journal.reader(Instant.EPOCH, Instant.now().plusMillis(-1))))
                    .hasSize(33);
            assertThat(readAll(journal.reader(Instant.EPOCH, Instant.EPOCH))).isEmpty();
        }
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "no segment is readied there")
    void theStampOfADraftHidesNoRecordAfterAPowerLoss() throws Exception {
        byte[] vague = new byte[4096];
        try (RecordJournal journal = Journals.open(folder, small(), now::get)) {
            journal.commitAhead(32 << 10);
            contents(folder.resolve("drafts")).values().iterator().next().get(vague);
            now.addAndGet(60_000);
            write(journal::append, 0, 15);
        }
        Files.write(segments(folder).getLast(), vague, StandardOpenOption.WRITE);
        now.addAndGet(60_000);
        try (RecordJournal journal = Journals.open(folder, small(), now::get)) {
            Instant written = Instant.ofEpochMilli(START + 60_000);
            assertThat(readAll(journal.reader(written, written))).containsAll(range(0, 5));
        }
    }

    @Test
    void aSpanThatHasNotBegunWaitsUntilItHas() throws Exception {
        try (RecordJournal journal = Journals.open(folder, small(), now::get)) {
            LogReader reader = journal.reader(Instant.ofEpochMilli(START + 3000), Instant.MAX);
            write(journal::append, 0, 20);
            assertThat(drain(reader)).isEmpty();
            for (int second = 0; second < 3; second++) {
                tick(insideOf(journal));
            }
            write(journal::append, 20, 22);
            assertThat(reader.backlog()).isEqualTo(2 * (SIZE + 16));
            assertThat(drain(reader)).containsExactly(20, 21);

            LogReader late = journal.reader(Instant.ofEpochMilli(now.get() + 1000), Instant.MAX);
            tick(insideOf(journal));
            Journals.open(folder, limited(3), now::get).close();
            write(journal::append, 22, 200);
            assertThatThrownBy(() -> drain(late)).isInstanceOf(OvertakenException.class);
        }
    }
}
