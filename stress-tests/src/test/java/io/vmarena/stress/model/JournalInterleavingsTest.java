package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static io.vmarena.stress.SmallJournal.HALF_SEGMENT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.SmallJournal;
import io.vmarena.stress.Trees;
import io.vmarena.stress.steps.Execution;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** A journal's roll against its writers and a reader, who must get each record once and in its writer's order. */
@ExtendWith(InSteps.class)
class JournalInterleavingsTest {
    @Test
    void aRollLosesAndRepeatsNoRecordOfAProducer(@TempDir(factory = InSharedMemory.class) Path directory) {
        Interleavings.explore(
                1,
                scenario(
                        directory,
                        (execution, journal) ->
                                execution.run(() -> journal.publish(SHORT, SHORT, LONG), journal::rollAndPoll)));
    }

    @Test
    void aRollLosesAndRepeatsNoOrderedAppend(@TempDir(factory = InSharedMemory.class) Path directory) {
        Interleavings.explore(
                1,
                scenario(
                        directory,
                        (execution, journal) ->
                                execution.run(() -> journal.append(SHORT, LONG), journal::rollAndPoll)));
    }

    @Test
    void aReaderLeavesASegmentOnlyWithAllOfItsRecords(@TempDir(factory = InSharedMemory.class) Path directory) {
        Interleavings.explore(
                1,
                scenario(
                        directory,
                        (execution, journal) -> execution.run(journal::poll, () -> {
                            journal.publish(SHORT);
                            journal.append(SHORT);
                            journal.roll();
                        })));
    }

    @Test
    void writersThatAllNeedARollAgreeOnOneBesideALiveReader(@TempDir(factory = InSharedMemory.class) Path directory) {
        Interleavings.sample(scenario(
                directory,
                (execution, journal) -> execution.run(
                        () -> journal.publish(SHORT, HALF_SEGMENT, SHORT),
                        () -> journal.append(SHORT, LONG),
                        journal::roll,
                        journal::poll)));
    }

    private static Interleavings.Scenario scenario(Path directory, BiConsumer<Execution, NearlyFull> script) {
        return execution -> {
            execution.allowDataRaces(); // as in any log file
            execution.keepMonitorsWhole();
            try (NearlyFull journal = new NearlyFull(directory.resolve("journal"), new History(execution::now))) {
                script.accept(execution, journal);
                journal.finish();
            }
        };
    }

    /**
     * A journal in which a producer and the total order each have an open chunk, with no room for half a segment. A
     * second opener rolls and reads, so that the writers do not wait for its roll, as those of another process would not.
     */
    private static final class NearlyFull implements AutoCloseable {
        private static final String SECOND = "000000000002.vmlog";

        private final Path folder;
        private final History history;
        private final Store writing;
        private final Store rolling;
        private final Producer producer;
        private final Producer roller;
        private final RecordReader reader;

        NearlyFull(Path folder, History history) throws IOException {
            this.folder = folder;
            this.history = history;
            Trees.delete(folder);
            writing = open(folder);
            rolling = open(folder);
            producer = writing.producer();
            roller = rolling.producer();
            reader = rolling.reader();
            roll(); // the first fits
            publish(SHORT);
            append(SHORT);
            history.drain(reader);
            assertThat(folder.resolve(SECOND)).doesNotExist();
        }

        private Store open(Path folder) throws IOException {
            RecordJournal journal = SmallJournal.open(folder, SmallJournal.OPTIONS);
            return new Store(journal::producer, journal::reader, journal::append, journal::close, List.of(), null);
        }

        void publish(int... sizes) {
            history.publish(1, producer, sizes);
        }

        void append(int... sizes) {
            history.append(2, writing, sizes);
        }

        void roll() {
            history.publish(3, roller, HALF_SEGMENT);
        }

        void poll() {
            history.poll(reader);
        }

        /** The reader then has left the sealed segment, and would miss whatever is still published there. */
        void rollAndPoll() {
            roll();
            poll();
        }

        void finish() {
            assertThat(folder.resolve(SECOND)).exists();
            history.finish(reader);
        }

        @Override
        public void close() {
            writing.close();
            rolling.close();
        }
    }
}
