package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.journal.Journals.SEGMENT;
import static io.vmarena.records.internal.journal.Journals.SIZE;
import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.eventually;
import static io.vmarena.records.internal.journal.Journals.fill;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.open;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.sizeOfSegments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RetentionTest {
    private static final Duration HOUR = Duration.ofHours(1);

    @TempDir(factory = OnTmpfs.class)
    Path folder;

    private final AtomicLong now = new AtomicLong(System.currentTimeMillis());

    private RecordJournal openAged(JournalOptions options) throws IOException {
        return open(folder, options.withMaxAge(HOUR), now::get);
    }

    @Test
    void theSegmentsNeverExceedTheLimitAndUseMostOfIt() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(5))) {
            Producer idle = journal.producer();
            idle.append(-1, payload(-1, 8));
            for (int type = 0; type < 500; type++) {
                journal.append(type, payload(type, type % 97 == 0 ? 40_000 : SIZE));
                assertThat(sizeOfSegments(folder)).isLessThanOrEqualTo(5 * SEGMENT);
            }
            List<Integer> kept = drain(journal.reader());
            assertThat(kept).isEqualTo(range(kept.getFirst(), 500));
            assertThat(sizeOfSegments(folder)).isGreaterThan(3 * SEGMENT);
            idle.append(-2, payload(-2, 8));
            assertThat(drain(journal.reader())).contains(-2);
        }
    }

    @Test
    void aReaderThatIsOvertakenIsToldOnceAndGoesOnAtTheOldestRecord() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(4).withDropUnread(true));
                RecordJournal follower = RecordJournal.openReadOnly(folder)) {
            write(journal::append, 0, 20);
            List<LogReader> readers = new ArrayList<>(
                    List.of(journal.reader(), follower.reader(), journal.reader("named"), follower.reader()));
            readers.subList(0, 3).forEach(reader -> take(reader, 3));
            byte[] cursor = readers.getFirst().cursor();
            write(journal::append, 20, 300);
            readers.add(journal.reader(cursor));
            List<Integer> kept = drain(journal.reader());
            for (LogReader reader : readers) {
                assertThat(reader.backlog()).isEqualTo(kept.size() * (SIZE + 16L));
                OvertakenException told = catchThrowableOfType(OvertakenException.class, () -> drain(reader));
                assertThat(told).hasMessageContaining("deleted segments 1 to");
                assertThat(told.missedBytes()).isEqualTo(kept.getFirst() * (SIZE + 16L));
                assertThat(drain(reader)).isEqualTo(kept);
            }
        }
    }

    @Test
    void aPayloadInAHandlerOutlivesTheDeletionOfItsSegment() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(3))) {
            write(journal::append, 0, 1);
            LogReader reader = journal.reader();
            RecordHandler overtaken = (type, payload) -> {
                write(journal::append, 1, 200);
                assertThat(payload.mismatch(payload(0, SIZE))).isNegative();
            };
            assertThat(reader.poll(overtaken, 1)).isOne();
            assertThatThrownBy(() -> drain(reader)).isInstanceOf(OvertakenException.class);
        }
    }

    /** A janitor may open a segment at any moment, which counts a writer in its header. */
    private Map<String, ByteBuffer> withoutHeaders() {
        Map<String, ByteBuffer> files = contents(folder);
        files.replaceAll((name, bytes) -> name.endsWith(".vmlog") ? bytes.position(SegmentLog.HEADER_SIZE) : bytes);
        return files;
    }

    @Test
    void aNamedReaderHoldsWritersUpUntilItCommitsOrIsRemoved() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder, limited(4));
                RecordJournal other = RecordJournal.open(folder)) {
            NamedReader reader = other.reader("slow one");
            int next = fill(journal, 0);
            Map<String, ByteBuffer> before = withoutHeaders();
            assertThatThrownBy(() -> write(journal.producer()::append, 0, 1))
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContaining("'slow one'");
            assertThat(journal.tryAppend(0, payload(0, 30_000))).isFalse();
            assertThat(withoutHeaders()).isEqualTo(before);
            assertThat(drain(reader)).isEqualTo(range(0, next));
            assertThat(journal.tryAppend(0, payload(0, SIZE), Duration.ofMillis(5)))
                    .isFalse();

            Future<Boolean> waiting =
                    Threads.startAndAwaitParking(() -> journal.tryAppend(next, payload(next, SIZE), FOREVER));
            reader.commit();
            assertThat(waiting.get()).isTrue();

            reader.close();
            fill(journal, next + 1);
            waiting = Threads.startAndAwaitParking(() -> journal.tryAppend(0, payload(0, SIZE), FOREVER));
            other.removeReader("slow one");
            assertThat(waiting.get()).isTrue();
        }
    }

    @Test
    void aRecordNearTheLimitGetsInOnceAllIsReadAndALargerOneNever() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder, limited(4));
                NamedReader reader = journal.reader("all")) {
            Producer idle = journal.producer();
            int nearly = (int) (4 * SEGMENT) - 4400;
            for (int round = 0; round < 3; round++) {
                write(idle::append, 0, 2);
                assertThat(journal.tryAppend(9, payload(9, nearly))).isFalse();
                assertThat(take(reader, 2)).containsExactly(0, 1);
                reader.commit();
                journal.append(9, payload(9, nearly));
                assertThat(sizeOfSegments(folder)).isLessThanOrEqualTo(4 * SEGMENT);
                assertThat(take(reader, 1)).containsExactly(9);
                reader.commit();
            }
            assertThat(journal.tryAppend(0, payload(0, (int) (4 * SEGMENT)), FOREVER))
                    .isFalse();
            assertThatThrownBy(() -> idle.claim(0, 4 * SEGMENT)).hasMessageContaining("exceeds the size limit");
        }
    }

    @Test
    void anIdleJournalForgetsByAgeAndReadersThatHadReadAllAreNotAlarmed() throws Exception {
        try (RecordJournal journal = openAged(small());
                NamedReader named = journal.reader("named")) {
            write(journal.producer()::append, 0, 15);
            write(journal::append, 15, 25);
            LogReader live = journal.reader();
            LogReader behind = journal.reader();
            take(named, 25);
            take(live, 25);
            take(behind, 24);
            named.commit();
            byte[] cursor = live.cursor();
            int segments = segments(folder).size();
            now.addAndGet(HOUR.toMillis() / 2);
            eventually(() -> segments(folder).size() > segments);
            assertThat(drain(journal.reader())).hasSize(25);
            now.addAndGet(2 * HOUR.toMillis());
            eventually(() -> segments(folder).size() == 1);
            write(journal::append, 25, 26);
            for (LogReader reader : List.of(named, live, journal.reader(cursor), journal.reader())) {
                assertThat(drain(reader)).containsExactly(25);
            }
            assertThatThrownBy(() -> drain(behind)).isInstanceOf(OvertakenException.class);
        }
    }

    @Test
    void anErrorInOneRoundEndsNoLaterOne() throws Exception {
        AtomicBoolean failed = new AtomicBoolean();
        LongSupplier clock = () -> {
            if (Journals.isJanitor() && !failed.getAndSet(true)) {
                throw new NoClassDefFoundError();
            }
            return now.get();
        };
        try (RecordJournal journal = open(folder, small().withMaxAge(HOUR), clock)) {
            write(journal::append, 0, 1);
            eventually(failed::get);
            now.addAndGet(HOUR.toMillis() / 2);
            eventually(() -> segments(folder).size() == 2);
            assertThat(drain(journal.reader())).containsExactly(0);
        }
    }

    @Test
    void recordsAgeWhileTheJournalIsClosedButWaitForANamedReader() throws IOException {
        try (RecordJournal journal = openAged(small())) {
            journal.reader("named").close();
            write(journal::append, 0, 25);
        }
        now.addAndGet(2 * HOUR.toMillis());
        try (RecordJournal journal = openAged(small())) {
            assertThat(drain(journal.reader())).isEqualTo(range(0, 25));
            journal.removeReader("named");
        }
        try (RecordJournal journal = openAged(small())) {
            assertThat(drain(journal.reader())).isEmpty();
        }
    }

    @Test
    void anOpenerChangesTheLimitsThatItSetsForEveryoneAndKeepsTheOthers() throws IOException {
        try (RecordJournal first = RecordJournal.open(folder, limited(8).withMaxAge(HOUR))) {
            write(first::append, 0, 200);
            RecordJournal.open(folder).close();
            assertThat(first).asString().contains("segmentSize=16384, maxSize=131072, maxAge=PT1H, dropUnread=false");
            RecordJournal.open(folder, JournalOptions.defaults().withMaxSize(3 * SEGMENT))
                    .close();
            assertThat(first).asString().contains("segmentSize=16384, maxSize=49152, maxAge=PT1H");
            write(first::append, 200, 300);
            assertThat(segments(folder)).hasSize(3);
            JournalOptions lifted =
                    JournalOptions.defaults().withMaxSize(Long.MAX_VALUE).withMaxAge(FOREVER);
            RecordJournal.open(folder, lifted).close();
            assertThat(first).asString().contains("maxSize=none, maxAge=none");
        }
    }

    @Test
    void optionsThatMakeNoSenseAreRefusedBeforeAnythingIsCreated() {
        JournalOptions options = JournalOptions.defaults();
        assertThatIllegalArgumentException().isThrownBy(() -> options.withSegmentSize(0));
        assertThatIllegalArgumentException().isThrownBy(() -> options.withSegmentSize(Long.MAX_VALUE));
        assertThatIllegalArgumentException().isThrownBy(() -> options.withMaxSize(-1));
        assertThatIllegalArgumentException().isThrownBy(() -> options.withMaxAge(Duration.ZERO));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> RecordJournal.open(
                        folder, options.withSegmentSize(2 << 20).withMaxSize(1 << 20)))
                .withMessageContaining("exceeds the size limit");
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void aFollowerThatHasNotPolledYetOutlivesTheUnmappingOfItsSegment() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(3));
                RecordJournal follower = RecordJournal.openReadOnly(folder)) {
            LogReader late = follower.reader(follower.reader().cursor());
            write(journal::append, 0, 100);
            List<Integer> kept = drain(follower.reader());
            assertThatThrownBy(() -> drain(late)).isInstanceOf(OvertakenException.class);
            assertThat(drain(late)).isEqualTo(kept);
        }
    }

    @Test
    void aLowerLimitEndsASegmentThatWasBegunTooLargeForIt() throws IOException {
        try (RecordJournal sidecar = RecordJournal.open(folder);
                NamedReader reader = sidecar.reader("first to start");
                RecordJournal service = RecordJournal.open(folder, limited(4))) {
            int next = fill(service, 0);
            assertThat(sizeOfSegments(folder)).isLessThanOrEqualTo(4 * SEGMENT);
            assertThat(drain(reader)).isEqualTo(range(0, next)).hasSizeGreaterThan(20);
        }
    }

    @Test
    void aWriterThatJoinsAsTheLastOneClosesDoesNotInheritItsIdleTime() throws IOException {
        openAged(small()).close();
        // This lock makes the next writer believe that it is not alone, and keeps its close from leaving a note.
        SystemFile index = SystemFile.open(folder.resolve("journal.vmindex"), true);
        try {
            assertThat(new WriterLocks(index).tryJoin()).isTrue();
            now.addAndGet(2 * HOUR.toMillis());
            try (RecordJournal killed = openAged(small())) {
                write(killed::append, 0, 5);
            }
        } finally {
            index.close();
        }
        try (RecordJournal journal = openAged(small())) {
            assertThat(drain(journal.reader())).isEqualTo(range(0, 5));
        }
    }

    @Test
    void aReaderThatStoppedAtTheLastRecordHoldsNothingBackBehindAnAbortedClaim() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(4));
                NamedReader reader = journal.reader("all");
                Producer producer = journal.producer()) {
            producer.append(0, payload(0, 8));
            producer.claim(1, 5000);
            producer.abort();
            assertThat(reader.poll((type, payload) -> {}, 1)).isOne();
            reader.commit();
            assertThat(journal.tryAppend(9, payload(9, (int) (4 * SEGMENT) - 4400)))
                    .isTrue();
        }
    }
}
