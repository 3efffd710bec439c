package io.vmarena.records;

import static io.vmarena.records.Records.payload;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Threads;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A metrics thread watches a reader that another thread polls. */
class BacklogFromAnyThreadTest {
    private static final int PRODUCERS = 3;
    private static final int EACH = 60_000;
    private static final MemorySegment PAYLOAD = payload(0, 100);
    private static final long FRAME = 112;
    private static final JournalOptions SHORT_SEGMENTS =
            JournalOptions.defaults().withSegmentSize(256 << 10);

    @TempDir(factory = OnTmpfs.class)
    Path folder;

    @RepeatedTest(4)
    void aJournalsReaderLosesAndRepeatsNothing() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder, SHORT_SEGMENTS);
                NamedReader reader = journal.reader("watched")) {
            readWhileWatched(journal::producer, reader);
        }
    }

    @Test
    void norDoesALogs() throws Exception {
        for (RecordLog log : List.of(RecordLog.create(), RecordLog.open(folder.resolve("log")))) {
            try (log) {
                readWhileWatched(log::producer, log.reader());
            }
        }
    }

    @Test
    void aReaderThatHangsInItsHandlerShowsWhatItHasLeft() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder, SHORT_SEGMENTS)) {
            Records.range(0, 10_000).forEach(type -> journal.append(type, PAYLOAD));
            LogReader reader = journal.reader();
            long[] backlog = {0};
            reader.poll(
                    (type, payload) -> backlog[0] = type == 4000
                            ? CompletableFuture.supplyAsync(reader::backlog).join()
                            : backlog[0],
                    10_000);
            assertThat(backlog[0]).isBetween(6000 * FRAME, 6500 * FRAME);
        }
    }

    private static void readWhileWatched(Supplier<Producer> producers, LogReader reader) throws Exception {
        AtomicBoolean done = new AtomicBoolean();
        List<Future<?>> threads = new ArrayList<>();
        threads.add(Threads.start(() -> {
            while (!done.get()) {
                assertThat(reader.backlog()).isBetween(0L, 2 * FRAME * PRODUCERS * EACH);
            }
            return null;
        }));
        for (int first = 0; first < PRODUCERS * EACH; first += EACH) {
            List<Integer> types = Records.range(first, first + EACH);
            threads.add(Threads.start(() -> {
                try (Producer producer = producers.get()) {
                    types.forEach(type -> producer.append(type, PAYLOAD));
                }
                return null;
            }));
        }
        int[] read = new int[PRODUCERS];
        RecordHandler inOrder = (type, payload) -> assertThat(type % EACH).isEqualTo(read[type / EACH]++);
        try {
            for (boolean more = true; more; ) {
                boolean writing = !threads.stream().skip(1).allMatch(Future::isDone);
                more = reader.poll(inOrder, 10) > 0 || writing;
            }
        } finally {
            done.set(true);
        }
        for (Future<?> thread : threads) {
            thread.get();
        }
        assertThat(read).containsOnly(EACH);
        assertThat(reader.backlog()).isZero();
    }
}
