package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.os.OsException;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.testing.Pause;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A log on tmpfs takes its next huge page before its writers have run out of room. */
class EarlyGrowthTest {
    private static final int MIB = 1 << 20;
    private static final int RECORD = 1000;

    private volatile Runnable beforeGrowth = () -> {};
    private Path file;
    private RecordLog log;
    private Producer producer;
    private int written;

    /** Leaves a file of 4 MiB with a little over 2 MiB used. */
    @BeforeEach
    void open(@TempDir(factory = OnTmpfs.class) Path folder) throws IOException {
        assumeTrue(Files.getFileStore(folder).type().equals("tmpfs"), "there is no tmpfs");
        file = folder.resolve("log");
        WatchedFiles.beforeGrowth(file, () -> beforeGrowth.run());
        log = RecordLog.open(file);
        producer = log.producer();
        for (; log.used() < 2 * MIB + MIB / 4; written++) {
            producer.append(written, payload(written, RECORD));
        }
        assertThat(file).hasSize(4 * MIB);
    }

    @AfterEach
    void close() {
        if (log != null) {
            log.close();
        }
    }

    private boolean write(Producer writer, int records) {
        return range(0, records).stream().allMatch(type -> writer.tryAppend(type, payload(type, RECORD)));
    }

    @Test
    void othersGoOnWhileOneWriterGrowsTheFile() {
        Pause growth = new Pause();
        beforeGrowth = growth::hold;
        Future<Boolean> grower = Threads.start(() -> write(producer, 2000));
        try {
            growth.awaitReached();
            assertThat(Threads.start(() -> write(log.producer(), 500)))
                    .succeedsWithin(Duration.ofMinutes(1))
                    .isEqualTo(true);
        } finally {
            growth.resume();
        }
        assertThat(grower).succeedsWithin(Duration.ofMinutes(1)).isEqualTo(true);
        assertThat(drain(log.reader())).hasSize(written + 2500);
    }

    @Test
    void theWriterThatGrewTheFileLastLetsAnotherGoFirst() throws Exception {
        while (log.used() < 3 * MIB + MIB / 16) {
            write(producer, 1);
        }
        assertThat(file).hasSize(4 * MIB);

        Threads.start(() -> write(log.producer(), 1)).get();

        assertThat(file).hasSize(6 * MIB);
    }

    @Test
    void aSmallLogStaysSmallAndKeepsItsRecordsAsItMovesIntoAHugePage() throws IOException {
        Path small = file.resolveSibling("small");
        try (RecordLog growing = RecordLog.open(small);
                RecordLog watching = RecordLog.openReadOnly(small);
                Producer writer = growing.producer()) {
            write(writer, 150);
            assertThat(small).hasSize(MIB / 4);
            assertThat(drain(watching.reader())).isEqualTo(range(0, 150));

            range(150, 400).forEach(type -> writer.append(type, payload(type, RECORD)));

            assertThat(small).hasSize(2 * MIB);
            assertThat(drain(watching.reader())).isEqualTo(range(0, 400));
        }
    }

    @Test
    void aRefusedGrowthCostsNoneOfTheRoomThatTheFileHas() {
        beforeGrowth = () -> {
            throw new OsException("fallocate", 28, "No space left on device (errno 28)");
        };
        while (producer.tryAppend(written, payload(written, RECORD))) {
            written++;
        }
        assertThat(log.used()).isGreaterThan(4 * MIB - 8192);
        assertThat(drain(log.reader())).isEqualTo(range(0, written));
    }
}
