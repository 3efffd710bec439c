package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.internal.log.Damage.flip;
import static io.vmarena.records.internal.log.Damage.readAll;
import static io.vmarena.records.internal.log.Damage.zero;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import io.vmarena.ArenaOptions;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.log.Damage.Reading;
import io.vmarena.records.internal.log.recovery.ForcedMark;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A program that recovers can tell a torn tail from damage to forced records. */
class ForcedDamageTest {
    private static final int SECTOR = 512;
    private static final ArenaOptions OPTIONS =
            ArenaOptions.defaults().withCapacity(512 << 10).withCommitStep(4096);

    private final List<Long> positions = new ArrayList<>();
    private Path file;

    @BeforeEach
    void nameFile(@TempDir(factory = OnTmpfs.class) Path directory) {
        file = directory.resolve("log");
    }

    /** Even types go through the total order. */
    private void write(RecordLog log, Producer producer, int count) {
        for (int type : range(positions.size(), positions.size() + count)) {
            int size = type % 100 == 50 ? 17_000 : 1 + type % 60;
            if (type % 2 == 0) {
                positions.add(log.append(type, payload(type, size)));
            } else {
                positions.add(log.positionOf(producer.claim(type, size).copyFrom(payload(type, size))));
                producer.publish();
            }
        }
    }

    private Reading recover() throws IOException {
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            return readAll(log.reader());
        }
    }

    @Test
    void theLineBetweenForcedAndUnforcedIsExactToTheRecord() throws IOException {
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            Producer producer = log.producer();
            write(log, producer, 101);
            log.force();
            write(log, producer, 60);
        }
        for (int type = 0; type < positions.size(); type++) {
            boolean forced = type <= 100;
            long position = positions.get(type);
            flip(file, position, 1);
            assertThat(recover().reports()).map(DamagedLogException::wasForced).containsExactly(forced);
            try (RecordLog log = RecordLog.openReadOnly(file)) {
                assertThatExceptionOfType(DamagedLogException.class)
                        .isThrownBy(() -> log.get(position))
                        .matches(damage -> damage.wasForced() == forced);
            }
            flip(file, position, 1);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3, 4, 5})
    void aForcedRecordThatTurnsToZerosIsReportedAndCostsNoOther(int victim) throws IOException {
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            write(log, log.producer(), 6);
            log.force();
        }
        zero(file, positions.get(victim) - 8, positions.get(victim) + victim + 5);
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            assertThat(readAll(log.reader()).reports())
                    .map(DamagedLogException::wasForced)
                    .containsExactly(true);
            write(log, log.producer(), 2);
        }
        assertThat(recover().reports()).map(DamagedLogException::wasForced).containsExactly(true);
        assertThat(recover().types()).hasSize(7).doesNotContain(victim);
    }

    @Test
    void noTornTailIsTakenForForcedDataNorAfterTheNextRunHasForced() throws IOException {
        byte[] forced;
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            Producer producer = log.producer();
            write(log, producer, 200);
            log.force();
            forced = Files.readAllBytes(file);
            write(log, producer, 200);
        }
        byte[] latest = Files.readAllBytes(file);
        forced = Arrays.copyOf(forced, latest.length);
        Random random = new Random(20261223);
        int torn = 0;
        for (int round = 0; round < 100; round++) {
            byte[] disk = latest.clone();
            for (int sector = 0; sector < disk.length; sector += SECTOR) {
                if (random.nextInt(2 + round % 20) == 0) {
                    System.arraycopy(forced, sector, disk, sector, SECTOR);
                }
            }
            Files.write(file, disk);
            Reading first = recover();
            torn += first.reports().size();
            assertThat(first.types()).containsAll(range(0, 200)).doesNotHaveDuplicates();
            assertThat(first.reports()).as("round %d", round).noneMatch(DamagedLogException::wasForced);

            long position;
            try (RecordLog log = RecordLog.open(file, OPTIONS)) {
                position = log.append(-1, payload(-1, 8));
                log.force();
            }
            flip(file, position, 1);
            assertThat(recover().reports())
                    .as("round %d", round)
                    .filteredOn(DamagedLogException::wasForced)
                    .map(DamagedLogException::position)
                    .containsExactly(position);
        }
        assertThat(torn).isGreaterThan(100);
    }

    @Test
    void manyRunsThatLeaveTheirProducersOpenLoseNoKnowledge() throws IOException {
        for (int run = 0; run < 2 * ForcedMark.MOST_RESTS; run++) {
            try (RecordLog log = RecordLog.open(file, OPTIONS)) {
                write(log, log.producer(), 2);
                log.force();
            }
        }
        assertThat(recover().reports()).isEmpty();
        flip(file, positions.getFirst(), 1);
        flip(file, positions.getLast(), 1);
        assertThat(recover().reports()).map(DamagedLogException::wasForced).containsExactly(true, true);
    }

    @Test
    void moreOpenProducersThanTheHeaderCanNameNeverMakeAnUnforcedRecordPassForForced() throws IOException {
        List<Long> unforced = new ArrayList<>();
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            write(log, log.producer(), 200);
            List<Producer> producers = new ArrayList<>();
            for (int i = 0; i < 2 * ForcedMark.MOST_RESTS; i++) {
                producers.add(log.producer());
                producers.getLast().append(0, payload(0, 8));
            }
            log.force();
            for (Producer producer : producers) {
                unforced.add(log.positionOf(producer.claim(0, 8)));
                producer.publish();
            }
        }
        for (long position : unforced) {
            flip(file, position, 1);
        }
        flip(file, positions.getFirst(), 1);
        assertThat(recover().reports())
                .hasSize(unforced.size() + 1)
                .filteredOn(DamagedLogException::wasForced)
                .map(DamagedLogException::position)
                .containsExactly(positions.getFirst());
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 65})
    void aLaterWriterRegainsWhatACrowdOfProducersPushedOutOfTheMark(int mebibytes) throws IOException {
        ArenaOptions roomy = ArenaOptions.defaults();
        try (RecordLog log = RecordLog.open(file, roomy)) {
            write(log, log.producer(), 2);
            log.producer().claim(0, (mebibytes << 20) + 8);
            for (int i = 0; i < 3 * ForcedMark.MOST_RESTS; i++) {
                Producer oneOfTheCrowd = log.producer();
                oneOfTheCrowd.append(0, payload(0, 8));
                oneOfTheCrowd.claim(0, 8); // or its chunk would be taken back
            }
            log.producer().claim(0, ((mebibytes + 1) << 20));
            log.force();
        }
        try (RecordLog log = RecordLog.open(file, roomy)) {
            log.force();
            assertThat(isMarked(positions.getLast() + (mebibytes << 20) + 4096)).isEqualTo(mebibytes == 0);
            log.force();
        }
        flip(file, positions.getLast(), 1);
        assertThat(recover().reports()).map(DamagedLogException::wasForced).containsExactly(true);
    }

    private boolean isMarked(long position) throws IOException {
        LogSupply supply = LogFileOpener.open(file, OPTIONS, false, 256);
        try {
            return supply.wasForced(position);
        } finally {
            supply.close();
        }
    }

    @Test
    void jobsThatReuseAStreamBesideAnIdleWriterDoNotCrowdTheMark() throws IOException {
        try (RecordLog idle = RecordLog.open(file, OPTIONS)) {
            for (int job = 0; job < ForcedMark.MOST_RESTS + 16; job++) {
                try (RecordLog log = RecordLog.open(file, OPTIONS)) {
                    positions.add(publishOne(log, log.producer()));
                    log.force();
                }
            }
            assertThat(readAll(idle.reader()).reports()).isEmpty();
        }
        flip(file, positions.getFirst(), 1);
        flip(file, positions.getLast(), 1);
        assertThat(recover().reports()).map(DamagedLogException::wasForced).containsExactly(true, true);
    }

    private static long publishOne(RecordLog log, Producer producer) {
        long position = log.positionOf(producer.claim(0, 4).copyFrom(payload(0, 4)));
        producer.publish();
        return position;
    }

    @Test
    void aFlippedBitInAnEndOrInPaddingIsNoLossOfForcedData() throws IOException {
        long padding;
        long end;
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            try (Producer producer = log.producer()) {
                padding = publishOne(log, producer) + 8;
                publishOne(log, producer); // becomes the padding
                end = publishOne(log, producer) + 8;
            }
            log.force();
        }
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
            ByteBuffer header = ByteBuffer.allocate(8).order(ByteOrder.LITTLE_ENDIAN);
            channel.write(header.putLong(0, Frame.unused(16)), padding);
        }
        for (long frame : new long[] {padding, end}) {
            for (int bit = 0; bit < Long.SIZE; bit++) {
                flip(file, frame + bit / 8, 1 << (bit % 8));
                Reading reading = recover();
                assertThat(reading.types()).hasSize(2);
                assertThat(reading.reports())
                        .map(DamagedLogException::wasForced)
                        .containsExactly(false);
                flip(file, frame + bit / 8, 1 << (bit % 8));
            }
        }
    }
}
