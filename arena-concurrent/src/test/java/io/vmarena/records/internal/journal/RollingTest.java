package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.journal.Journals.SIZE;
import static io.vmarena.records.internal.journal.Journals.at;
import static io.vmarena.records.internal.journal.Journals.fill;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.OsException;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.Records;
import io.vmarena.records.internal.journal.folder.Clocks;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Pause;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class RollingTest {
    @TempDir(factory = OnTmpfs.class)
    Path folder;

    @Test
    void eachSegmentIsALogAndTogetherTheyHoldEveryRecordOnce() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            write(journal.producer()::append, 0, 100);
            journal.append(100, payload(100, 200_000));
            journal.producer().claim(101, 50_000).copyFrom(payload(101, 50_000));
            write(journal::append, 101, 200);
        }
        List<Integer> types = new ArrayList<>();
        for (Path segment : segments(folder)) {
            try (RecordLog log = RecordLog.openReadOnly(segment)) {
                List<Integer> own = drain(log.reader());
                assertThat(!own.contains(100) || own.size() == 1)
                        .as("the large record is alone")
                        .isTrue();
                types.addAll(own);
            }
        }
        assertThat(types).containsExactlyInAnyOrderElementsOf(range(0, 200));
        assertThat(folder.resolve("drafts")).isEmptyDirectory();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 100, 7000, 100_000})
    void aClaimFromBeforeARollArrivesOnceAndInItsProducersOrder(int size) throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small());
                Producer slow = journal.producer()) {
            LogReader live = journal.reader();
            slow.append(-1, payload(-1, 8));
            MemorySegment claim = slow.claim(-2, size);
            write(journal::append, 0, 50);
            assertThat(drain(live)).hasSize(51);
            claim.copyFrom(payload(-2, size));
            slow.publish();
            slow.claim(-3, size + 10).copyFrom(payload(-3, size / 2));
            write(journal::append, 50, 100);
            slow.publish(size / 2);
            slow.claim(-9, size);
            write(journal::append, 100, 150);
            slow.abort();
            slow.append(-4, payload(-4, 8));
            assertThat(drain(live)).filteredOn(type -> type < 0).containsExactly(-2, -3, -4);
            assertThat(drain(journal.reader())).filteredOn(type -> type < 0).containsExactly(-1, -2, -3, -4);
        }
    }

    @Test
    void aClaimOutlivesTheDeletionOfItsSegmentAndIsPublishedAtTheLimit() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(3));
                Producer slow = journal.producer()) {
            MemorySegment claim = slow.claim(-1, 3000);
            write(journal::append, 0, 200);
            NamedReader reader = journal.reader("full");
            fill(journal, 200);
            claim.copyFrom(payload(-1, 3000));
            slow.publish();
            assertThat(slow.tryClaim(-2, 8)).isNull();
            assertThat(drain(reader)).endsWith(-1).doesNotContain(0);
        }
    }

    @Test
    void aClaimThatCannotBeCopiedStaysOpen() throws IOException {
        AtomicBoolean full = new AtomicBoolean();
        Runnable growth = () -> {
            if (full.get()) {
                throw new OsException("fallocate", 28, "No space left on device");
            }
        };
        WatchedFiles.beforeGrowth(folder, growth);
        try (RecordJournal journal =
                        Records.journalWith(folder, small(), new Setting(64 << 10, 4096, Clocks.system()));
                Producer slow = journal.producer()) {
            slow.claim(-1, 5000).copyFrom(payload(-1, 5000));
            write(journal::append, 0, 30);
            full.set(true);
            int written = fill(journal, 30);
            assertThatThrownBy(slow::publish)
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContaining("No space");
            full.set(false);
            assertThatIllegalStateException()
                    .isThrownBy(() -> slow.append(0, payload(0, 0)))
                    .withMessageContaining("open");
            slow.publish();
            assertThat(drain(journal.reader())).containsOnlyOnce(-1).hasSize(written + 1);
        }
    }

    @Test
    void aBacklogGrowsByWhatWasWrittenAcrossRollsAndEndsAtZero() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            LogReader reader = journal.reader();
            Producer producer = journal.producer();
            int frame = SIZE + 16;
            for (int count = 1; count <= 100; count++) {
                write(count % 3 == 0 ? journal::append : producer::append, count, count + 1);
                assertThat(reader.backlog()).isEqualTo((long) count * frame);
            }
            for (int left = 99; left >= 0; left--) {
                assertThat(take(reader, 1)).hasSize(1);
                assertThat(reader.backlog()).isEqualTo((long) left * frame);
            }
        }
    }

    @Test
    void aReaderAtTheEndOfAnEmptySegmentGetsOnlyLaterRecords() throws Exception {
        Pause rolled = new Pause();
        AtomicBoolean armed = new AtomicBoolean();
        at(Journals.Step.ANNOUNCED, folder, armed, rolled::hold);
        try (RecordJournal writer = RecordJournal.open(folder, small());
                RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            assertThat(drain(journal.readerAtEnd())).isEmpty();
            armed.set(true);
            Future<Boolean> writing = Threads.start(() -> {
                write(writer::append, 0, 40);
                return true;
            });
            rolled.awaitReached();
            int before = drain(journal.reader()).size();
            LogReader atEnd = journal.readerAtEnd();
            assertThat(atEnd.backlog()).isZero();
            rolled.resume();
            assertThat(writing.get()).isTrue();
            assertThat(drain(atEnd)).isEqualTo(range(before, 40));
            assertThat(before).isPositive();
        }
    }

    @Test
    void aRestartNeverReorders() throws IOException {
        for (int run = 0; run < 3; run++) {
            try (RecordJournal journal =
                    RecordJournal.open(folder, JournalOptions.defaults().withSegmentSize(256 << 10))) {
                Producer quiet = journal.producer();
                Producer busy = journal.producer();
                for (int i = 0; i < 5000; i++) {
                    (i < 10 ? quiet : busy).append(run, payload(run, 20));
                }
            }
        }
        try (RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            assertThat(drain(journal.reader())).hasSize(15_000).isSorted();
        }
    }

    @Test
    void aCursorResumesAtEveryRecordInAnotherOpener() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small());
                RecordJournal other = RecordJournal.openReadOnly(folder);
                RecordJournal foreign = RecordJournal.open(folder.resolve("foreign"))) {
            write(journal.producer()::append, 0, 40);
            LogReader reader = journal.reader();
            for (int next = 0; next <= 40; next++) {
                assertThat(drain(other.reader(reader.cursor()))).isEqualTo(range(next, 40));
                take(reader, 1);
            }
            byte[] cursor = reader.cursor();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> foreign.reader(cursor))
                    .withMessageContaining("another");
            cursor[14] ^= 1;
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> other.reader(cursor))
                    .withMessageContaining("damaged");
            assertThatIllegalArgumentException().isThrownBy(() -> other.reader(new byte[0]));
        }
    }

    /** Two openers stand for two processes. The segments are so small that most rolls cut into some record. */
    @Test
    void writersThatRaceWithSealsLoseAndRepeatNothing() throws Exception {
        int writers = 6;
        int each = 4000;
        try (RecordJournal first = RecordJournal.open(folder, limited(8));
                RecordJournal second = RecordJournal.open(folder);
                NamedReader reader = first.reader("checks")) {
            Future<Boolean> writing = Threads.start(() -> {
                Threads.inParallel(
                        writers, writer -> writeMixed(writer % 2 == 0 ? first : second, writer, writers, each));
                return true;
            });
            int[] next = new int[writers];
            RecordHandler inOrder = checking(type -> assertThat(type / writers).isEqualTo(next[type % writers]++));
            for (int seen = 0; seen < writers * each; reader.commit()) {
                boolean done = writing.isDone() && writing.get();
                int count = reader.poll(inOrder, 500, Duration.ofMillis(100));
                assertThat(count > 0 || !done).as("all records have come").isTrue();
                seen += count;
            }
            assertThat(writing.get()).isTrue();
            assertThat(drain(reader)).isEmpty();
        }
    }

    @SuppressWarnings("ThreadPriorityCheck")
    private static void writeMixed(RecordJournal journal, int writer, int writers, int count) {
        try (Producer producer = journal.producer()) {
            for (int i = 0; i < count; i++) {
                int type = i * writers + writer;
                MemorySegment payload = payload(type, i % 500 == 7 ? 20_000 : i % 700);
                if (writer / 2 == 0) {
                    assertThat(journal.tryAppend(type, payload, FOREVER)).isTrue();
                } else if (writer / 2 == 1) {
                    assertThat(producer.tryAppend(type, payload, FOREVER)).isTrue();
                } else {
                    Objects.requireNonNull(producer.tryClaim(type, payload.byteSize(), FOREVER))
                            .copyFrom(payload);
                    if (i % 50 == 0) {
                        Thread.yield();
                    }
                    producer.publish();
                }
            }
        } catch (InterruptedException timedOut) {
            throw new AssertionError(timedOut);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aRollThatWakesAfterItsSegmentHasComeAndGonePublishesOnce(Journals.Step step) throws Exception {
        for (int size : new int[] {5000, 30_000}) {
            Path own = folder.resolve("size " + size);
            Pause stalled = new Pause();
            AtomicBoolean armed = new AtomicBoolean();
            at(step, own, armed, stalled::hold);
            try (RecordJournal slow = RecordJournal.open(own, limited(6));
                    RecordJournal fast = RecordJournal.open(own);
                    NamedReader reader = fast.reader("all")) {
                write(fast::append, 0, 8);
                armed.set(true);
                Future<Boolean> late = Threads.start(() -> slow.tryAppend(-1, payload(-1, size)));
                stalled.awaitReached();
                List<Integer> types = new ArrayList<>();
                for (int type = 8; type < 200; type++) {
                    write(fast::append, type, type + 1);
                    types.addAll(drain(reader));
                    reader.commit();
                }
                stalled.resume();
                assertThat(late.get()).isTrue();
                types.addAll(drain(reader));
                assertThat(types)
                        .containsOnlyOnce(-1)
                        .filteredOn(type -> type >= 0)
                        .isEqualTo(range(0, 200));
                assertThat(segments(own)).hasSameSizeAs(JournalSummary.of(own).segments());
            }
        }
    }

    @Test
    void aLargeRecordThatGetsInJustBeforeACloseIsNotReportedAsFailed() throws Exception {
        Pause linked = new Pause();
        AtomicBoolean armed = new AtomicBoolean();
        at(Journals.Step.LINKED, folder, armed, linked::hold);
        RecordJournal journal = RecordJournal.open(folder, small());
        armed.set(true);
        Future<Boolean> writing = Threads.start(() -> journal.tryAppend(1, payload(1, 30_000)));
        linked.awaitReached();
        Future<Boolean> closing = Threads.startAndAwaitParking(() -> {
            journal.close();
            return true;
        });
        linked.resume();
        assertThat(closing.get()).isTrue();
        try (RecordJournal reopened = RecordJournal.open(folder)) {
            assertThat(drain(reopened.reader())).containsExactly(1);
        }
        assertThat(writing.get()).isTrue();
    }

    @Test
    void anErrorAfterALargeRecordGotInDoesNotAskForItAgain() throws IOException {
        AtomicBoolean armed = new AtomicBoolean();
        at(Journals.Step.LINKED, folder, armed, () -> {
            throw new StackOverflowError();
        });
        try (RecordJournal journal = RecordJournal.open(folder, small());
                Producer producer = journal.producer()) {
            armed.set(true);
            producer.append(0, payload(0, 30_000));
            producer.claim(1, 30_000).copyFrom(payload(1, 30_000));
            armed.set(true);
            producer.publish();
            assertThat(drain(journal.reader())).containsExactly(0, 1);
        }
    }

    @Test
    void aShortenedClaimOfItsOwnSegmentKeepsItsProducersOrder() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small().withSegmentSize(1 << 20));
                Producer producer = journal.producer()) {
            Producer neighbour = journal.producer();
            neighbour.append(-1, payload(-1, 8));
            range(0, 3000).forEach(type -> producer.append(type, payload(type, 8)));
            neighbour.close();
            producer.claim(3000, 2 << 20).copyFrom(payload(3000, 8));
            journal.producer().append(-1, payload(-1, 8));
            producer.publish(8);
            assertThat(drain(journal.reader())).filteredOn(type -> type >= 0).isEqualTo(range(0, 3001));
        }
    }
}
