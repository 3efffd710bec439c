package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a writer published before it went comes before anything from a later one. A record's type is its run. */
class RestartOrderTest {
    private static final int PER_RUN = 5000;

    private Path file;

    @BeforeEach
    void nameFile(@TempDir(factory = OnTmpfs.class) Path directory) {
        file = directory.resolve("log");
    }

    /** Producers that are not closed leave what a killed process leaves. */
    private void run(int number, boolean closeProducers) throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            Producer quiet = log.producer();
            Producer busy = log.producer();
            for (int i = 0; i < 5; i++) {
                log.append(number, payload(number, 8));
                quiet.append(number, payload(number, 8));
            }
            for (int i = 10; i < PER_RUN; i++) {
                busy.append(number, payload(number, 8));
            }
            if (closeProducers) {
                quiet.close();
                busy.close();
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void forALaterReaderALiveOneAndOneThatIsResumed(boolean closeProducers) throws IOException {
        run(1, closeProducers);
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            LogReader live = log.reader();
            List<Integer> followed = new ArrayList<>(take(live, 100));
            run(2, closeProducers);
            run(3, closeProducers);
            followed.addAll(drain(live));
            assertThat(followed).hasSize(3 * PER_RUN).isSorted();
            assertThat(drain(log.reader())).isEqualTo(followed);

            List<Integer> resumed = new ArrayList<>();
            LogReader reader = log.reader();
            while (resumed.addAll(take(reader, 333))) {
                reader = log.reader(reader.cursor());
            }
            assertThat(resumed).isEqualTo(followed);
        }
    }

    @Test
    void alsoBesideAWriterThatStaysAndHasAnOpenClaim() throws IOException {
        try (RecordLog stays = RecordLog.open(file);
                Producer stalled = stays.producer()) {
            stays.append(0, payload(0, 8));
            stalled.claim(3, 0);
            run(1, true);
            run(2, true);
            LogReader reader = stays.reader();
            assertThat(drain(reader)).hasSize(2 * PER_RUN + 1).isSorted();
            stalled.publish();
            stays.append(3, payload(3, 8));
            assertThat(drain(reader)).containsExactly(3, 3);
        }
    }
}
