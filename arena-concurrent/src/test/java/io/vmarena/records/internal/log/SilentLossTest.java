package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.log.Damage.readAll;
import static io.vmarena.records.internal.log.Damage.zero;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.internal.log.Damage.Reading;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Zeros in place of records do not pass for the end of the log. */
class SilentLossTest {
    private final List<Long> positions = new ArrayList<>();
    private Path file;

    @BeforeEach
    void nameFile(@TempDir(factory = OnTmpfs.class) Path directory) {
        file = directory.resolve("log");
    }

    private void write(RecordLog log, Producer producer, int count) {
        for (int type : range(positions.size(), positions.size() + count)) {
            positions.add(log.positionOf(producer.claim(type, 4).copyFrom(payload(type, 4))));
            producer.publish();
        }
    }

    private void zeroHeaderOf(int type) throws IOException {
        zero(file, positions.get(type) - 8, positions.get(type));
    }

    private Reading replay() throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            return readAll(log.reader());
        }
    }

    @Test
    void aReplayReportsEachZeroedHeaderAlsoAfterAnUncleanStop() throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            write(log, log.producer(), 1);
        }
        try (RecordLog log = RecordLog.open(file);
                Producer producer = log.producer()) {
            write(log, producer, 8);
        }
        zeroHeaderOf(3);
        zeroHeaderOf(6);
        Reading reading = replay();
        assertThat(reading.positions()).containsExactly(positions.get(3), positions.get(6));
        assertThat(reading.types()).containsExactly(0, 1, 2, 4, 5, 7, 8);
    }

    @Test
    void aFollowerWhoseWriterHasGoneChecksBeforeItReturnsNothing() throws IOException {
        RecordLog.open(file).close();
        try (RecordLog follower = RecordLog.openReadOnly(file)) {
            LogReader reader = follower.reader();
            try (RecordLog log = RecordLog.open(file);
                    Producer producer = log.producer()) {
                write(log, producer, 1);
                assertThat(drain(reader)).containsExactly(0);
                write(log, producer, 3);
            }
            zeroHeaderOf(2);
            assertThat(take(reader, 1)).containsExactly(1);
            Reading reading = readAll(reader);
            assertThat(reading.positions()).containsExactly(positions.get(2));
            assertThat(reading.types()).containsExactly(3);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aDeadWritersLastForcedRecordIsMissedHoweverManyForcesFollow(boolean zeroedFirst) throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            write(log, log.producer(), 3);
            log.force();
        }
        long last = positions.getLast();
        if (zeroedFirst) {
            zero(file, last - 8, last + 8);
        }
        try (RecordLog log = RecordLog.open(file)) {
            for (int type : range(3, 6)) {
                log.append(type, payload(type, 4));
                log.force();
            }
        }
        assertThat(replay().reports()).hasSize(zeroedFirst ? 1 : 0);
        zero(file, last - 8, LogHeader.FILE_SIZE + 256);
        Reading reading = replay();
        assertThat(reading.reports()).map(DamagedLogException::wasForced).containsExactly(true);
        assertThat(reading.types()).containsExactly(0, 1, 3, 4, 5);
    }

    @Test
    void aForcedChunkThatIsZeroBehindItsClaimIsReported() throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            try (Producer producer = log.producer()) {
                write(log, producer, 3);
            }
            log.force();
        }
        zero(file, LogHeader.FILE_SIZE + 8, LogHeader.FILE_SIZE + 256);
        assertThat(replay().reports()).map(DamagedLogException::wasForced).containsExactly(true);
    }
}
