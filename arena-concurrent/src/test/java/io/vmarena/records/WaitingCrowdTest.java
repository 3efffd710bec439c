package io.vmarena.records;

import static io.vmarena.records.Records.FOREVER;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Threads;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A crowd of writers that waits at a full file sleeps, but for one. The JVM counts how often each thread has parked. */
class WaitingCrowdTest {
    private static final int CROWD = 100;
    private static final byte[] RECORD = new byte[100];
    private static final RecordHandler IGNORE = (type, payload) -> {};
    private static final JournalOptions LIMITED =
            JournalOptions.defaults().withSegmentSize(16 << 10).withMaxSize(64 << 10);

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    @Test
    void aCommitThatMakesNoRoomWakesOneWriterOfAJournal() throws Exception {
        try (RecordJournal journal = RecordJournal.open(directory, LIMITED);
                NamedReader reader = journal.reader("slow")) {
            int written = fill(journal);
            List<Writer> crowd = crowd(() -> journal.tryAppend(0, RECORD, FOREVER));
            for (int i = 0; i < 20; i++) {
                assertThat(reader.poll(IGNORE, 1)).isOne();
                reader.commit();
            }
            assertThat(crowd.stream().filter(Writer::isParkedForTheFirstTime)).hasSizeGreaterThan(CROWD * 9 / 10);

            for (int left = written + CROWD - 20; left > 0; reader.commit()) {
                left -= reader.poll(IGNORE, 50, FOREVER);
            }
            for (Writer writer : crowd) {
                assertThat(writer.result.get()).isTrue();
            }
        }
    }

    @Test
    void writersLeaveTheLineByTimeOutInterruptAndClose() throws Exception {
        List<Writer> crowd;
        try (RecordJournal journal = RecordJournal.open(directory, LIMITED)) {
            journal.reader("slow").close();
            fill(journal);
            crowd = crowd(() -> journal.tryAppend(0, RECORD, FOREVER));
            assertThat(journal.tryAppend(0, RECORD, Duration.ofMillis(1))).isFalse();
            for (Writer writer : List.of(crowd.get(CROWD / 2), crowd.getFirst())) {
                writer.thread.interrupt();
                assertThat(writer.failure()).isInstanceOf(InterruptedException.class);
            }
        }
        assertThat(crowd.stream().map(Writer::failure).filter(IllegalStateException.class::isInstance))
                .hasSize(CROWD - 2);
    }

    @Test
    void aShutdownReachesEachWriterInTheLineOfAQueueFile() throws Exception {
        try (RecordQueue queue = RecordQueue.open(
                directory.resolve("queue"), ArenaOptions.defaults().withCapacity(64 << 10))) {
            while (queue.tryAppend(0, RECORD)) {}
            List<Writer> crowd = crowd(() -> queue.tryAppend(0, RECORD, FOREVER));
            queue.shutdown();
            assertThat(crowd.stream().map(Writer::failure)).hasOnlyElementsOfType(IllegalStateException.class);
        }
    }

    private static int fill(RecordJournal journal) {
        int written = 0;
        while (journal.tryAppend(0, RECORD)) {
            written++;
        }
        return written;
    }

    private static List<Writer> crowd(Callable<Boolean> write) {
        return Stream.generate(() -> new Writer(write)).limit(CROWD).toList();
    }

    private static final class Writer {
        final FutureTask<Boolean> result;
        final Thread thread;
        private final long parksAtFirst;

        /** Returns once it sleeps. */
        Writer(Callable<Boolean> write) {
            result = new FutureTask<>(write);
            thread = Thread.ofPlatform().daemon().start(result);
            Threads.awaitSleep(thread, result);
            parksAtFirst = parks();
        }

        boolean isParkedForTheFirstTime() {
            return thread.getState() == Thread.State.TIMED_WAITING && parks() == parksAtFirst;
        }

        private long parks() {
            return ManagementFactory.getThreadMXBean()
                    .getThreadInfo(thread.threadId())
                    .getWaitedCount();
        }

        Throwable failure() {
            try {
                throw new AssertionError("The write returned " + result.get());
            } catch (ExecutionException thrown) {
                return thrown.getCause();
            } catch (InterruptedException timeOut) {
                throw new AssertionError(timeOut);
            }
        }
    }
}
