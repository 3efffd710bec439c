package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.journal.Journals.SIZE;
import static io.vmarena.records.internal.journal.Journals.eventually;
import static io.vmarena.records.internal.journal.Journals.fill;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.sizeOfSegments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.os.WatchedFiles;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.Producer;
import io.vmarena.records.ReaderStatus;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OperatingTest {
    @TempDir(factory = OnTmpfs.class)
    Path folder;

    @Test
    void anyOpenerSeesEachReadersLagAtItsLastCommit() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(6).withDropUnread(true));
                RecordJournal watcher = RecordJournal.openReadOnly(folder);
                NamedReader live = journal.reader("live")) {
            journal.reader("away").close();
            write(journal::append, 0, 50);
            take(live, 30);
            live.commit();
            take(live, 5);
            long frame = SIZE + 16;
            assertThat(watcher.readers())
                    .containsExactly(
                            new ReaderStatus("away", 50 * frame, false, false),
                            new ReaderStatus("live", 20 * frame, true, false))
                    .isEqualTo(journal.readers());
            write(journal::append, 50, 80);
            assertThat(watcher.readers()).extracting(ReaderStatus::overtaken).containsExactly(true, false);
        }
    }

    @Test
    void trimDeletesWhatEveryNamedReaderHasCommittedAndNothingWithoutOne() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small().withDropUnread(true))) {
            write(journal::append, 0, 100);
            journal.trim();
            assertThat(drain(journal.reader())).hasSize(100);
            try (NamedReader slow = journal.reader("slow");
                    NamedReader fast = journal.reader("fast")) {
                take(slow, 40);
                slow.commit();
                drain(slow);
                drain(fast);
                fast.commit();
            }
            journal.trim();
            List<Integer> kept = drain(journal.reader());
            assertThat(kept.getFirst()).isBetween(29, 40);
            journal.removeReader("slow");
            journal.removeReader("fast");
            journal.trim();
            assertThat(drain(journal.reader())).isEqualTo(kept);
        }
    }

    @Test
    void aReaderThatAnotherOpenerMovesBackHoldsWritersUpAgain() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, limited(4));
                RecordJournal other = RecordJournal.open(folder);
                NamedReader reader = other.reader("r")) {
            for (int from = 0; from < 100; from += 10) {
                write(journal::append, from, from + 10);
                drain(reader);
                reader.commit();
            }
            int oldest = take(journal.reader(), 1).getFirst();
            reader.moveTo(journal.reader().cursor());
            reader.commit();
            int next = fill(journal, 100);
            assertThat(drain(reader)).isEqualTo(range(oldest, next));
        }
    }

    @Test
    void aCrowdOfProducersHoldsNothingBackAndAlarmsNobody() throws Exception {
        AtomicLong now = new AtomicLong(System.currentTimeMillis());
        try (RecordJournal journal =
                        Journals.open(folder, JournalOptions.defaults().withMaxAge(Duration.ofHours(1)), now::get);
                NamedReader reader = journal.reader("r")) {
            List<Producer> producers =
                    Stream.generate(journal::producer).limit(200).toList();
            producers.forEach(producer -> producer.append(1, payload(1, 8)));
            LogReader behind = journal.reader();
            take(behind, 199);
            assertThat(drain(reader)).hasSize(200);
            reader.commit();
            now.addAndGet(Duration.ofHours(2).toMillis());
            eventually(() -> segments(folder).size() == 2);
            now.addAndGet(Duration.ofHours(2).toMillis());
            eventually(() -> segments(folder).size() == 1);
            assertThat(drain(reader)).isEmpty();
            assertThatThrownBy(() -> drain(behind)).isInstanceOf(OvertakenException.class);
            producers.forEach(Producer::close);
        }
    }

    @Test
    void aFirstForceHasFewSegmentsLeftToSync() throws IOException {
        Set<Path> synced = ConcurrentHashMap.newKeySet();
        WatchedFiles.watch(folder, (call, file) -> {
            if (call.equals("sync") && file.toString().endsWith(".vmlog")) {
                synced.add(file);
            }
        });
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            write(journal::append, 0, 2000);
            int before = synced.size();
            journal.force();
            assertThat(synced)
                    .containsAll(segments(folder))
                    .hasSizeGreaterThan(150)
                    .hasSizeLessThan(before + 40);
        }
    }

    @Test
    void aThousandThreadsMakeOneDraftForEachRollAndOpenEachSegmentOnce() throws Exception {
        AtomicInteger drafts = new AtomicInteger();
        Map<Path, Integer> openings = new ConcurrentHashMap<>();
        WatchedFiles.watch(folder, (call, file) -> {
            if (call.equals("writeFirstPage") && file.toString().endsWith(".draft")) {
                drafts.incrementAndGet();
                LockSupport.parkNanos(60_000_000); // a slow disk
            } else if (call.equals("open") && file.toString().endsWith(".vmlog")) {
                openings.merge(file, 1, Integer::sum);
            }
        });
        try (RecordJournal journal = RecordJournal.open(folder, small().withSegmentSize(256 << 10))) {
            Threads.inParallel(1000, thread -> {
                if (thread % 2 == 0) {
                    Thread.currentThread().interrupt();
                }
                write(journal::append, thread, thread + 1);
            });
            assertThat(segments(folder)).hasSize(drafts.get());
            assertThat(openings.values()).allMatch(count -> count <= 2);
            assertThat(drain(journal.reader())).containsExactlyInAnyOrderElementsOf(range(0, 1000));
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "no segment is readied there")
    void behindCommitAheadAWriterNeitherSyncsNorGrowsNorDeletes(boolean ordered) throws IOException {
        List<String> waits = new ArrayList<>();
        Thread script = Thread.currentThread();
        AtomicBoolean writing = new AtomicBoolean();
        AtomicInteger growths = new AtomicInteger();
        WatchedFiles.watch(folder, (call, file) -> {
            growths.addAndGet(call.equals("syncRange") ? 1 : 0);
            if (Thread.currentThread().equals(script)
                    && writing.get()
                    && call.matches("sync.*|allocate|delete|open|close")) {
                waits.add(call + " " + file);
            }
        });
        long limit = 3 << 20;
        try (RecordJournal journal = RecordJournal.open(
                        folder, small().withSegmentSize(1 << 20).withMaxSize(limit));
                NamedReader reader = journal.reader("r")) {
            RecordHandler writer = ordered ? journal::append : journal.producer()::append;
            for (int from = 0; from < 8000; from += 100) {
                journal.commitAhead(256 << 10);
                writing.set(true);
                write(writer, from, from + 100);
                writing.set(false);
                assertThat(sizeOfSegments(folder)).isLessThanOrEqualTo(limit);
                assertThat(drain(reader)).isEqualTo(range(from, from + 100));
                reader.commit();
            }
            assertThat(waits).isEmpty();
            assertThat(growths).as("steps in which the segments grew").hasValueLessThan(16);
            journal.commitAhead(Long.MAX_VALUE);
        }
        assertThat(folder.resolve("drafts")).isEmptyDirectory();
        try (RecordJournal journal = RecordJournal.open(folder)) {
            assertThat(drain(journal.reader())).isSorted().endsWith(7999);
        }
    }

    @Test
    void commitAheadBesideTwoOpenersLosesNothingAndLeavesNoDraft() throws Exception {
        try (RecordJournal first = RecordJournal.open(folder, small());
                RecordJournal second = RecordJournal.open(folder)) {
            AtomicInteger writers = new AtomicInteger(2);
            Threads.inParallel(4, thread -> {
                RecordJournal journal = thread % 2 == 0 ? first : second;
                if (thread < 2) {
                    try {
                        write(journal::append, 1500 * thread, 1500 * thread + 1500);
                    } finally {
                        writers.decrementAndGet();
                    }
                }
                while (thread >= 2 && writers.get() > 0) {
                    journal.commitAhead(8192);
                }
            });
            first.force();
            assertThat(drain(first.reader()).stream().sorted()).isEqualTo(range(0, 3000));
        }
        assertThat(folder.resolve("drafts")).isEmptyDirectory();
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "no segment is readied there")
    void aDeletedSegmentFailsAForceWhileItsDraftIsStillThere() throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            journal.commitAhead(32 << 10);
            write(journal::append, 0, 15);
            Files.delete(segments(folder).getLast());
            assertThatThrownBy(journal::force).hasMessageContaining("deleted");
        }
    }
}
