package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.deleteTree;
import static io.vmarena.records.internal.journal.Journals.eventuallyThrown;
import static io.vmarena.records.internal.journal.Journals.run;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.wait.Rounds;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A path ceases to lead to the file that is open. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows refuses most of this while a file is open")
class LostPlaceTest {
    @TempDir(factory = OnTmpfs.class)
    Path directory;

    @Test
    void aWriterWhoseFolderWasMadeAnewGoesOnRefusingAndLeavesTheNewOneAlone() throws Exception {
        Path folder = directory.resolve("journal");
        try (RecordJournal old = RecordJournal.open(folder, small());
                RecordJournal follower = RecordJournal.openReadOnly(folder);
                Producer producer = old.producer();
                NamedReader named = old.reader("r")) {
            LogReader reader = follower.reader();
            producer.append(0, payload(0, 8));
            old.append(1, payload(1, 8));
            assertThat(drain(reader)).hasSize(2);
            drain(named);
            deleteTree(folder);
            run(folder, small(), 100, 130);
            Map<String, ByteBuffer> before = contents(folder);

            assertThatThrownBy(old::force).hasMessageContaining("replaced");
            assertThatIOException().isThrownBy(named::commit).withMessageContaining("replaced");
            assertThat(eventuallyThrown(() -> drain(reader))).hasMessageContaining("replaced");
            assertThat(eventuallyThrown(() -> producer.append(2, payload(2, 8))))
                    .hasMessageContaining("replaced");
            assertThatThrownBy(() -> write(old::append, 0, 100)).hasMessageContaining("replaced");
            assertThatThrownBy(old::force).hasMessageContaining("replaced");
            assertThat(contents(folder)).isEqualTo(before);
        }
    }

    @Test
    void aFolderThatComesBackHasLostNothing() throws Exception {
        Path folder = directory.resolve("journal");
        run(folder, small(), 0, 50);
        try (RecordJournal journal = RecordJournal.open(folder)) {
            LogReader reader = journal.reader();
            Path away = Files.move(folder, directory.resolve("away"));
            assertThatThrownBy(() -> drain(reader)).hasMessageContaining("moved");
            Files.move(away, folder);
            write(journal::append, 50, 100);
            journal.force();
            assertThat(drain(reader)).isEqualTo(range(0, 100));
        }
    }

    @Test
    void aDeletedSegmentFailsEachForceAlsoAfterARoll() throws IOException {
        try (RecordJournal journal = RecordJournal.open(directory, small())) {
            write(journal::append, 0, 5);
            Files.delete(segments(directory).getFirst());
            write(journal::append, 5, 50);
            assertThatThrownBy(journal::force).hasMessageContaining("deleted");
            assertThatThrownBy(journal::force).hasMessageContaining("deleted");
        }
    }

    /** A busy writer's next growth makes the file as long again, and then no access faults. */
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFileThatWasTruncatedAndHasGrownAgainFailsEachForce(boolean truncated) throws IOException {
        Path file = directory.resolve("log");
        try (RecordLog log = RecordLog.open(file);
                RecordJournal journal = RecordJournal.open(directory.resolve("journal"))) {
            write(log::append, 0, 5);
            write(journal::append, 0, 5);
            for (Path cut : List.of(file, segments(directory.resolve("journal")).getFirst())) {
                if (truncated) {
                    Files.write(cut, new byte[(int) Files.size(cut)], StandardOpenOption.WRITE);
                }
            }
            for (Runnable force : List.<Runnable>of(log::force, journal::force, log::force, journal::force)) {
                if (truncated) {
                    assertThatThrownBy(force::run).hasMessageContaining("truncated");
                } else {
                    force.run();
                }
            }
        }
    }

    @Test
    void aJournalThatIsRestoredUnderItsWriterRefusesIt() throws IOException {
        try (RecordJournal journal = RecordJournal.open(directory, small())) {
            write(journal::append, 0, 5);
            byte[] index = Files.readAllBytes(directory.resolve("journal.vmindex"));
            write(journal::append, 5, 50);
            Files.write(directory.resolve("journal.vmindex"), index, StandardOpenOption.WRITE);
            assertThatThrownBy(journal::force).hasMessageContaining("overwritten");
        }
    }

    @Test
    void aDeletedLogRefusesItsWritersAndARenamedOneGoesOn() throws Exception {
        try (RecordLog renamed = RecordLog.open(directory.resolve("renamed"));
                RecordLog deleted = RecordLog.open(directory.resolve("deleted"));
                Producer producer = deleted.producer()) {
            Files.move(directory.resolve("renamed"), directory.resolve("elsewhere"));
            RecordLog.open(directory.resolve("renamed")).close();
            producer.append(0, payload(0, 8));
            Files.delete(directory.resolve("deleted"));
            assertThat(eventuallyThrown(() -> producer.append(0, payload(0, 8))))
                    .hasMessageContaining("deleted");
            assertThatThrownBy(() -> deleted.append(0, payload(0, 8))).hasMessageContaining("deleted");
            LogReader reader = deleted.reader();
            assertThat(drain(reader)).isNotEmpty();
            assertThatThrownBy(() -> drain(reader)).hasMessageContaining("deleted");
            write(renamed::append, 0, 5);
            renamed.force();
            assertThat(drain(renamed.reader())).hasSize(5);
        }
    }

    @Test
    void aDeletedQueueGoesOnWhileItHasItsReaderAndTellsWhoeverIsLeftAlone() throws Exception {
        ArenaOptions options = ArenaOptions.defaults().withCapacity(1 << 20);
        try (RecordQueue together = RecordQueue.open(directory.resolve("together"), options);
                RecordQueue lonelyReader = RecordQueue.open(directory.resolve("read"), options);
                RecordQueue lonelyWriter = RecordQueue.open(directory.resolve("written"), options);
                Producer producer = lonelyWriter.producer()) {
            RecordReader attached = together.reader();
            RecordReader left = lonelyReader.reader();
            producer.append(0, payload(0, 8));
            lonelyWriter.append(0, payload(0, 8));
            for (String name : List.of("together", "read", "written")) {
                Files.delete(directory.resolve(name));
            }
            RecordQueue.open(directory.resolve("read"), options).close();

            assertThat(eventuallyThrown(() -> drain(left))).hasMessageContaining("replaced");
            assertThat(eventuallyThrown(() -> producer.append(0, payload(0, 8))))
                    .hasMessageContaining("no reader");
            assertThatThrownBy(() -> lonelyWriter.append(0, payload(0, 8))).hasMessageContaining("no reader");
            write(together::append, 0, 5);
            assertThat(drain(attached)).hasSize(5);
            assertThat(drain(attached)).isEmpty();
        }
    }

    @Test
    @SuppressWarnings("ReachabilityFenceUsage") // nothing is left to check after a failure
    void idleProducersAreNotTidiedUpInAFileThatWasOverwritten() throws Exception {
        Path file = directory.resolve("log");
        runLog(directory.resolve("other"));
        byte[] other = Files.readAllBytes(directory.resolve("other"));
        try (RecordLog log = RecordLog.open(file)) {
            List<Producer> idle = Stream.generate(log::producer).limit(40).toList();
            idle.forEach(producer -> producer.append(0, payload(0, 8)));
            Files.write(file, other, StandardOpenOption.WRITE);
            CountDownLatch rounds = new CountDownLatch(4);
            Rounds.Chore counter = () -> {
                rounds.countDown();
                return rounds.getCount() > 0;
            };
            Rounds.add(counter);
            rounds.await();
            assertThat(file).hasBinaryContent(other);
            Reference.reachabilityFence(List.of(counter, idle));
        }
    }

    private static void runLog(Path file) throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            write(log::append, 0, 100);
        }
    }
}
