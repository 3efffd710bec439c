package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.log.Damage.flip;
import static io.vmarena.records.internal.log.Damage.readAll;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.log.Damage.Reading;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage costs what it touched, and never spreads to intact or later records. */
class ConfinedDamageTest {
    private Path file;

    @BeforeEach
    void nameFile(@TempDir(factory = OnTmpfs.class) Path directory) {
        file = directory.resolve("log");
    }

    private List<Long> append(int from, int to) throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            return append(log, from, to);
        }
    }

    private static List<Long> append(RecordLog log, int from, int to) {
        return range(from, to).stream()
                .map(type -> log.append(type, payload(type, 4)))
                .toList();
    }

    private Reading read() throws IOException {
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            return readAll(log.reader());
        }
    }

    /** All frames have 16 bytes, so most wrong sizes end where a later record begins. */
    @ParameterizedTest
    @CsvSource({"0, 16", "0, 0xF0", "1, 64", "1, 0x0F", "3, 0x80", "3, 0xFF", "5, 0xFF"})
    void aDamagedHeaderCostsOneRecord(int headerByte, String bits) throws IOException {
        long position = append(0, 4000).get(2500);
        flip(file, position - 8 + headerByte, Integer.decode(bits));
        Reading reading = read();
        assertThat(reading.types()).hasSize(3999).isSorted().doesNotContain(2500);
        assertThat(reading.positions()).containsExactly(position);
    }

    @Test
    void neighbouringDamagedPayloadsAreEachReported() throws IOException {
        List<Long> positions = append(0, 10).subList(3, 6);
        for (long position : positions) {
            flip(file, position, 0x11);
        }
        assertThat(read().positions()).isEqualTo(positions);
    }

    @ParameterizedTest
    @ValueSource(ints = {4, 32, 64, 0xFF})
    void aWriterThatOpensADamagedFileSparesIntactRecordsAndReachesSavedCursors(int bits) throws IOException {
        long position;
        byte[] cursor;
        try (RecordLog log = RecordLog.open(file)) {
            position = log.append(0, payload(0, 4));
            log.append(1, MemorySegment.ofArray(new long[] {0, 0, 0, 0, 0, 0, 0, 0, 0, 1}));
            LogReader reader = log.reader();
            readAll(reader);
            cursor = reader.cursor();
        }
        flip(file, position - 8, bits);
        append(2, 1002);
        assertThat(read().types()).isEqualTo(range(1, 1002));
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            assertThat(drain(log.reader(cursor))).isEqualTo(range(2, 1002));
        }
    }

    @Test
    void aLiveWriterDoesNotTrustTheLengthOfAnothersDamagedRecord() throws IOException {
        try (RecordLog idle = RecordLog.open(file);
                RecordLog busy = RecordLog.open(file)) {
            append(busy, 0, 1);
            append(idle, 1, 2);
            long position = busy.append(2, payload(2, 4));
            busy.append(3, MemorySegment.ofArray(new long[8]));
            flip(file, position - 8, 32);
            append(idle, 4, 5);
            append(busy, 5, 6);
            assertThat(readAll(idle.reader()).types()).containsExactly(0, 1, 3, 4, 5);
        }
    }

    @Test
    void aReaderStaysWithAWriterThatGoesOnBehindADestroyedHeader() throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            long position = append(log, 0, 2).getLast();
            flip(file, position - 5, 0x7F);
            flip(file, position - 4, 0x7F);
            LogReader reader = log.reader();
            assertThat(readAll(reader).positions()).containsExactly(position);
            assertThat(drain(reader)).isEmpty();
            append(log, 2, 4);
            assertThat(drain(reader)).containsExactly(2, 3);
        }
    }

    @Test
    void aCursorInAChunkWhoseHeaderIsDamagedReportsItAndGoesOn() throws IOException {
        List<Long> positions = append(0, 100);
        byte[] cursor;
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            LogReader reader = log.reader();
            take(reader, 2);
            cursor = reader.cursor();
        }
        flip(file, LogHeader.FILE_SIZE + 3, 16);
        flip(file, LogHeader.FILE_SIZE + 11, 16);
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            Reading reading = readAll(log.reader(log.reader(cursor).cursor()));
            assertThat(reading.positions()).containsExactly((long) LogHeader.FILE_SIZE);
            assertThat(reading.types())
                    .isEqualTo(range(0, 100).stream()
                            .filter(type -> positions.get(type) > LogHeader.FILE_SIZE + 256)
                            .toList());
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {LogHeader.REACH, LogHeader.LENGTH, LogHeader.TOP, LogHeader.ORDERED})
    void aDamagedWordOfTheHeaderCostsNothingAlsoWhileTheFileIsOpen(long word) throws IOException {
        append(0, 100);
        flip(file, word + 3, 0xFF);
        assertThat(read().types()).isEqualTo(range(0, 100));
        try (RecordLog log = RecordLog.open(file);
                RecordLog follower = RecordLog.openReadOnly(file)) {
            LogReader reader = follower.reader();
            append(log, 100, 200);
            flip(file, word + 2, 0xFF);
            assertThat(drain(reader)).isEqualTo(range(0, 200));
            append(log, 200, 1000);
            assertThat(drain(reader)).isEqualTo(range(200, 1000));
        }
    }

    /** The payload holds frames whose checksums are right for the very place where they lie. */
    @ParameterizedTest
    @CsvSource({"-8, 64", "-8, 0x5F", "-7, 1", "-5, 0x80", "-2, 0xFF", "0, 1", "1, 0xFF"})
    void framesInADamagedRecordsPayloadAreNotDelivered(int offset, String bits) throws IOException {
        long position;
        try (RecordLog log = RecordLog.open(file);
                Producer producer = log.producer();
                Arena arena = Arena.ofConfined()) {
            MemorySegment claim = producer.claim(1, 92);
            position = log.positionOf(claim);
            MemorySegment image = arena.allocate(position + 96, 8);
            for (long frame = position + 16; frame < position + 96; frame += 16) {
                image.set(JAVA_LONG, frame, Frame.recordHeader(666, 0));
                new Checksum(Addresses.within(image)).write(image.address(), frame, Frame.recordHeader(666, 0));
            }
            claim.copyFrom(image.asSlice(position, 92));
            producer.publish();
            producer.append(2, payload(2, 0));
        }
        flip(file, position + offset, Integer.decode(bits));
        assertThat(read().types()).containsExactly(2);
    }

    @Test
    void aLinkInThePayloadOfADestroyedRecordRepeatsNothingAndARealOneIsKept() throws IOException {
        long position;
        try (RecordLog log = RecordLog.open(file)) {
            long chunk = log.append(1, payload(1, 20_000)) - 24;
            position = log.append(2, MemorySegment.ofArray(new long[] {Frame.link(chunk), chunk}));
            log.append(3, payload(3, 20_000));
            log.append(4, payload(4, 8));
        }
        for (int i = 1; i <= 8; i++) {
            flip(file, position - i, 0x3C);
        }
        assertThat(read().types()).containsExactly(1, 3, 4);
    }

    /** Were each of them checked, the search would read two terabytes. */
    @Test
    void aPayloadFullOfFalseHeadersDoesNotHangTheSearch() throws IOException {
        List<Long> positions = new ArrayList<>();
        try (RecordLog log = RecordLog.open(file);
                Producer producer = log.producer()) {
            long[] headers = new long[1 << 20];
            Arrays.fill(headers, Frame.recordHeader(666, 4 << 20));
            positions.add(log.positionOf(producer.claim(1, 8 << 20).copyFrom(MemorySegment.ofArray(headers))));
            producer.publish();
            producer.append(2, payload(2, 8));
        }
        flip(file, positions.getFirst() - 5, 0x7F);
        Reading reading = read();
        assertThat(reading.types()).containsExactly(2);
        assertThat(reading.positions()).isEqualTo(positions);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 0xFF})
    void aDamagedClaimIsReportedAndCostsNothingWhileTheStateRepeatsIt(int bits) throws IOException {
        List<Long> chunks = new ArrayList<>();
        try (RecordLog log = RecordLog.open(file)) {
            chunks.add(log.append(0, payload(0, 4)) - 24);
            chunks.add(log.append(1, payload(1, 20_000)) - 24);
            log.append(2, payload(2, 20_000));
            for (int type : range(3, 5)) {
                Producer producer = log.producer();
                chunks.add(log.positionOf(producer.claim(type, 4).copyFrom(payload(type, 4))) - 24);
                producer.publish();
                if (type == 4) {
                    producer.close();
                }
            }
            log.force();
        }
        for (long chunk : chunks) {
            flip(file, chunk + 3, bits);
        }
        append(5, 6);
        Reading reading = read();
        assertThat(reading.types()).containsExactlyInAnyOrderElementsOf(range(0, 6));
        assertThat(reading.positions()).isEqualTo(chunks);
        assertThat(reading.reports()).noneMatch(DamagedLogException::wasForced);
    }
}
