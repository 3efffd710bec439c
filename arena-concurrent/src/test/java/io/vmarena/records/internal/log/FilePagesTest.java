package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A force writes about what was appended, however large the pages of the records before it were. */
class FilePagesTest {
    /** Counts the bytes of each page that this thread has made dirty, which is what a sync then writes. */
    private static final Path COUNTERS = Path.of("/proc/thread-self/io");

    private static final int BULK = 40_000;

    /** Enough to go through some chunks, and beyond the pages that the first force has seen to. */
    private static final int FORCED = 300;

    @TempDir
    Path directory;

    @BeforeEach
    void needsCounters() {
        assumeTrue(Files.isReadable(COUNTERS), "the system does not count a thread's writes");
    }

    @Test
    void inALog() throws IOException {
        try (RecordLog log = RecordLog.open(directory.resolve("log"))) {
            check(log::append, log::append, log::force);
            assertThat(drain(log.reader())).isEqualTo(range(0, BULK + FORCED));
        }
    }

    @Test
    void inAJournalWhoseProducersChunkLiesFarBelowTheTop() throws IOException {
        try (RecordJournal journal = RecordJournal.open(directory);
                Producer quiet = journal.producer();
                Producer busy = journal.producer()) {
            check(
                    (type, payload) -> (type < BULK / 2 ? quiet : busy).append(type, payload),
                    quiet::append,
                    journal::force);
            assertThat(drain(journal.reader()).stream().sorted()).isEqualTo(range(0, BULK + FORCED));
        }
    }

    private static void check(RecordHandler bulk, RecordHandler forced, Runnable force) throws IOException {
        MemorySegment[] payloads = range(BULK, BULK + FORCED).stream()
                .map(type -> payload(type, 1000))
                .toArray(MemorySegment[]::new);
        long atStart = bytesWritten();
        range(0, BULK).forEach(type -> bulk.onRecord(type, payload(type, 1000)));
        force.run();
        assumeTrue(bytesWritten() > atStart, "the temporary directory is not on a disk");

        for (int i = 0; i < FORCED; i++) {
            long before = bytesWritten();
            forced.onRecord(BULK + i, payloads[i]);
            force.run();
            assertThat(bytesWritten() - before).as("force %d", i).isBetween(1L, 64L << 10);
        }
    }

    private static long bytesWritten() throws IOException {
        return Files.readAllLines(COUNTERS).stream()
                .filter(line -> line.startsWith("write_bytes"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .sum();
    }
}
