package io.vmarena.stress.survival;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.journal.JournalSummary;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What a journal takes from the system stays flat however often it rolls. */
@EnabledOnOs(OS.LINUX)
class JournalChurnTest {
    private static final int ROLLS = Integer.getInteger("vmarena.rolls", 10_000);
    private static final long SEGMENT = 8 << 10;
    private static final JournalOptions OPTIONS =
            JournalOptions.defaults().withSegmentSize(SEGMENT).withMaxSize(8 * SEGMENT);

    /** Two of these fill a segment. */
    private static final MemorySegment PAYLOAD = Contents.payload(0, 1900);

    @TempDir(factory = InSharedMemory.class)
    Path folder;

    @Test
    @Timeout(value = 10, unit = TimeUnit.MINUTES)
    void mappingsDescriptorsAndFilesStayFlat() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder, OPTIONS);
                NamedReader reader = journal.reader("live");
                Producer busy = journal.producer()) {
            List<Object> idle = new ArrayList<>();
            long mappingsAtFirst = 0;

            for (int roll = 1; roll <= ROLLS; roll++) {
                busy.append(0, PAYLOAD);
                busy.append(0, PAYLOAD);
                assertThat(Contents.poll(reader)).hasSize(2);
                reader.commit();
                if (roll % 250 == 0) {
                    Producer producer = journal.producer();
                    producer.append(0, PAYLOAD);
                    LogReader unnamed = journal.reader();
                    unnamed.poll((type, payload) -> {}, 1);
                    idle.add(List.of(producer, unnamed));
                    assertThat(Contents.poll(reader)).hasSize(1);

                    assertThat(mapped()).hasSizeLessThan(8);
                    assertThat(descriptors()).isLessThan(8);
                    assertThat(folder.toFile().list()).hasSizeLessThanOrEqualTo(8 + 3);
                    mappingsAtFirst = roll == 250 ? mappings() : mappingsAtFirst;
                }
            }
            // Empty pages keep a closed segment's addresses until a collection proves that no payload is left.
            System.gc();
            for (int waits = 0; mappings() - mappingsAtFirst >= 200 && waits < 500; waits++) {
                TimeUnit.MILLISECONDS.sleep(20);
            }
            assertThat(mappings() - mappingsAtFirst).isLessThan(200);
            assertThat(JournalSummary.of(folder).segments().getLast().number()).isGreaterThanOrEqualTo(ROLLS);
            assertThat(idle).hasSize(ROLLS / 250);
        }
        assertThat(mapped()).isEmpty();
        assertThat(descriptors()).isZero();
    }

    @Test
    void openersThatDoNothingLetGoOfDeletedSegments() throws Exception {
        try (RecordJournal idle = RecordJournal.open(folder, OPTIONS);
                RecordJournal follower = RecordJournal.openReadOnly(folder)) {
            Producer producer = idle.producer();
            producer.append(0, PAYLOAD);
            idle.append(0, PAYLOAD);
            LogReader reader = follower.reader();
            reader.poll((type, payload) -> {}, 1);
            try (RecordJournal busy = RecordJournal.open(folder)) {
                IntStream.range(0, 100).forEach(i -> busy.append(0, PAYLOAD));
            }
            while (mapped().stream().anyMatch(line -> line.endsWith("(deleted)"))) {
                TimeUnit.MILLISECONDS.sleep(20);
            }
            assertThatThrownBy(() -> Contents.poll(reader)).isInstanceOf(OvertakenException.class);
            assertThat(Contents.poll(reader)).isNotEmpty(); // first, as the next record may roll and delete
            producer.append(7, Contents.payload(7, 8));
            assertThat(Contents.poll(reader)).containsExactly(7);
        }
    }

    private static long mappings() throws IOException {
        return Files.readAllLines(Path.of("/proc/self/maps")).size();
    }

    private List<String> mapped() throws IOException {
        return Files.readAllLines(Path.of("/proc/self/maps")).stream()
                .filter(line -> line.contains(folder.toString()))
                .toList();
    }

    private long descriptors() throws IOException {
        try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
            return descriptors.filter(this::leadsIntoFolder).count();
        }
    }

    private boolean leadsIntoFolder(Path descriptor) {
        try {
            return Files.readSymbolicLink(descriptor).startsWith(folder);
        } catch (IOException closedMeanwhile) {
            return false;
        }
    }
}
