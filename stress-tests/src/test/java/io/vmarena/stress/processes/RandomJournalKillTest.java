package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.journal.JournalSummary;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Two writers and a named reader keep a small journal rolling, committing and deleting, and are killed at random. */
class RandomJournalKillTest {
    private static final int KILLS = Integer.getInteger("vmarena.kills", 9);
    private static final long LIMIT = 256 << 10;

    /** A record's id is its stream times this, plus its place. A writer has an ordered stream and a producer. */
    private static final int STREAM = 1 << 18;

    private static final int KILLS_PER_JOURNAL = 300;
    private static final int STREAMS = 2 * (KILLS_PER_JOURNAL + 2);

    // The shared counts, each for all streams: records that were published, that the reader has seen, and has
    // committed.
    private static final int PUBLISHED = 0;
    private static final int SEEN = STREAMS;
    private static final int COMMITTED = 2 * STREAMS;

    @TempDir(factory = InSharedMemory.class)
    Path directory;

    @Test
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void everyAcknowledgedRecordReachesTheReaderAndNoCommittedOneComesAgain() throws Exception {
        Random random = new Random(Long.getLong("vmarena.seed", 1));
        for (int kills = 0; kills < KILLS; kills += KILLS_PER_JOURNAL) {
            run(directory.resolve("journal " + kills), Math.min(KILLS_PER_JOURNAL, KILLS - kills), random);
        }
    }

    private static void run(Path folder, int kills, Random random) throws Exception {
        JournalOptions options =
                JournalOptions.defaults().withSegmentSize(16 << 10).withMaxSize(LIMIT);
        List<Child> children = new ArrayList<>();
        try (Arena arena = Arena.ofConfined();
                RecordJournal journal = RecordJournal.open(folder, options)) {
            SharedCounts counts = countsOf(folder, arena);
            journal.reader("checks").close();
            int writers = 0;
            while (children.size() < 3) {
                children.add(
                        children.isEmpty()
                                ? new Child(Reader.class, folder)
                                : new Child(Writer.class, folder, writers++));
                children.getLast().expect("ready");
            }
            for (int kill = 0; kill < kills; kill++) {
                long enough = counts.sum(COMMITTED, STREAMS) + 1 + random.nextInt(2000);
                while (counts.sum(COMMITTED, STREAMS) < enough
                        && children.stream().allMatch(Child::isAlive)) {
                    TimeUnit.MICROSECONDS.sleep(200);
                }
                int victim = kill % 3;
                children.get(victim).kill();
                children.set(
                        victim,
                        victim == 0 ? new Child(Reader.class, folder) : new Child(Writer.class, folder, writers++));
                children.get(victim).expect("ready");
            }
            for (Child child : children) {
                child.kill();
            }
            try (NamedReader reader = journal.reader("checks")) {
                reader.poll(new Checker(counts), Integer.MAX_VALUE);
            }
            for (int stream = 0; stream < STREAMS; stream++) {
                long published = counts.get(PUBLISHED + stream);
                assertThat(counts.get(SEEN + stream)).as("stream %d", stream).isBetween(published, published + 1);
            }
            JournalSummary summary = JournalSummary.of(folder);
            assertThat(summary.gaps()).isEmpty();
            assertThat(summary.segments().getFirst().number()).isGreaterThan(1);
            System.out.printf(
                    "found all %,d acknowledged records over %,d rolls%n",
                    counts.sum(PUBLISHED, STREAMS), summary.segments().getLast().number());
        } finally {
            children.forEach(Child::close);
        }
    }

    private static SharedCounts countsOf(Path folder, Arena arena) throws IOException {
        return new SharedCounts(folder.resolve("counts"), 3 * STREAMS, arena);
    }

    /** Each stream must resume between its last commit and the last record seen, and have no gap from there. */
    private static final class Checker implements RecordHandler {
        private final SharedCounts counts;
        private final Map<Integer, Integer> next = new HashMap<>();

        Checker(SharedCounts counts) {
            this.counts = counts;
        }

        @Override
        public void onRecord(int id, MemorySegment payload) {
            int stream = id / STREAM;
            int place = id % STREAM;
            Integer expected = next.put(stream, place + 1);
            long seen = counts.get(SEEN + stream);
            boolean inOrder =
                    expected != null ? place == expected : place >= counts.get(COMMITTED + stream) && place <= seen;
            if (!inOrder || !Contents.isWhole(id, payload)) {
                throw new AssertionError("Record " + place + " of stream " + stream + " is torn or out of order");
            }
            counts.set(SEEN + stream, Math.max(seen, place + 1L));
        }
    }

    static final class Reader {
        public static void main(String[] arguments) throws Exception {
            Path folder = Path.of(arguments[0]);
            Checker checker = new Checker(countsOf(folder, Arena.global()));
            NamedReader reader = RecordJournal.open(folder).reader("checks");
            runUntilKilled(() -> {
                reader.poll(checker, 30, Duration.ofSeconds(1));
                reader.commit();
                checker.next.forEach((stream, count) -> checker.counts.set(COMMITTED + stream, count));
                return true;
            });
        }
    }

    static final class Writer {
        public static void main(String[] arguments) throws Exception {
            Path folder = Path.of(arguments[0]);
            SharedCounts counts = countsOf(folder, Arena.global());
            int first = 2 * Integer.parseInt(arguments[1]);
            RecordJournal journal = RecordJournal.open(folder);
            Producer producer = journal.producer();
            Duration patience = Duration.ofDays(1); // an emulated reader may take minutes to start
            runUntilKilled(
                    () -> write(first, counts, (id, payload) -> journal.tryAppend(id, payload, patience)),
                    () -> write(first + 1, counts, (id, payload) -> producer.tryAppend(id, payload, patience)));
        }

        private interface Way {
            boolean write(int id, MemorySegment payload) throws InterruptedException;
        }

        private static boolean write(int stream, SharedCounts counts, Way way) throws InterruptedException {
            int place = (int) counts.get(PUBLISHED + stream);
            int id = stream * STREAM + place;
            if (!way.write(id, Contents.payload(id, place % 200 == 9 ? 20_000 : place * 37 % 1000))) {
                throw new IllegalStateException("No room came");
            }
            counts.set(PUBLISHED + stream, place + 1L);
            return place + 1 < STREAM;
        }
    }

    /** Repeats each action on a thread of its own while it returns true. A failure ends the process. */
    @SafeVarargs
    private static void runUntilKilled(Callable<Boolean>... actions) {
        IO.println("ready");
        for (var action : actions) {
            Thread.ofPlatform().daemon().start(() -> {
                try {
                    while (action.call()) {}
                } catch (Exception | AssertionError failure) {
                    failure.printStackTrace();
                    System.exit(1);
                }
            });
        }
        IO.readln();
    }
}
