package io.vmarena.records;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.vmarena.ArenaOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What happens with no option set, and with a path that is nearly the right one. */
class DefaultsTest {
    private static final int MIB = 1 << 20;

    /** Returns how many MiB a queue takes while nobody reads, up to 100. */
    private static int fill(RecordQueue queue) {
        try (queue) {
            byte[] record = new byte[MIB - 64];
            int taken = 0;
            while (taken < 100 && queue.tryAppend(0, record)) {
                taken++;
            }
            return taken;
        }
    }

    @Test
    void aQueueWhoseReaderStallsIsFullAt64MiB() {
        assertThat(fill(RecordQueue.create())).isEqualTo(64);
        assertThat(fill(RecordQueue.create(ArenaOptions.defaults().withName("named"))))
                .isEqualTo(64);
    }

    @Test
    void aQueueHasTheSizeThatWasAskedForEvenIfThatIsAnArenasDefault() {
        ArenaOptions defaults = ArenaOptions.defaults();
        assertThat(fill(RecordQueue.create(
                        defaults.withCapacity(defaults.capacity()).withName("named"))))
                .isEqualTo(100);
        assertThat(fill(RecordQueue.create(defaults.withInitialCommit(80 * MIB))))
                .isEqualTo(80);
    }

    @Test
    void aJournalsSegmentIsNotOpenedForWritingAsALog(@TempDir Path folder) throws IOException {
        try (RecordJournal journal =
                RecordJournal.open(folder, JournalOptions.defaults().withSegmentSize(16 << 10))) {
            Records.range(0, 150).forEach(type -> journal.append(type, payload(type, 100)));
        }
        for (String name : List.of("000000000001.vmlog", "000000000002.vmlog")) {
            Path segment = folder.resolve(name);
            byte[] before = Files.readAllBytes(segment);
            assertThatIOException()
                    .isThrownBy(() -> RecordLog.open(segment))
                    .withMessageContaining("segment of a journal");
            assertThat(segment).hasBinaryContent(before);
            try (RecordLog log = RecordLog.openReadOnly(segment)) {
                assertThat(drain(log.reader())).isNotEmpty();
            }
        }
    }
}
