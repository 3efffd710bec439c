package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaOptions;
import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Chunk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DamagedFileTest {
    private static final int RECORDS = 600;
    private static final int LAST_ORDERED = 597;

    /** Gives chunks of at most 1 KiB. */
    private static final ArenaOptions OPTIONS =
            ArenaOptions.defaults().withCapacity(127 << 10).withCommitStep(4096);

    @TempDir
    Path directory;

    private final long[] positions = new long[RECORDS];
    private final List<Integer> delivered = new ArrayList<>();
    private final List<Long> reported = new ArrayList<>();
    private Path file;
    private byte[] intact;
    private int top;

    @BeforeEach
    void writeLog() throws IOException {
        file = directory.resolve("damaged.vmlog");
        try (RecordLog log = RecordLog.open(file, OPTIONS);
                Producer first = log.producer();
                Producer second = log.producer()) {
            for (int type = 0; type < RECORDS; type++) {
                MemorySegment payload = payload(type, type == 300 ? 17_000 : 1 + type % 40);
                if (type % 3 == 0) {
                    positions[type] = log.append(type, payload);
                } else {
                    Producer producer = type % 3 == 1 ? first : second;
                    positions[type] = log.positionOf(
                            producer.claim(type, payload.byteSize()).copyFrom(payload));
                    producer.publish();
                }
            }
            top = (int) log.used() + LogHeader.FILE_SIZE;
        }
        intact = Files.readAllBytes(file);
    }

    private void read(Consumer<byte[]> damage) throws IOException {
        byte[] content = intact.clone();
        damage.accept(content);
        Files.write(file, content);
        delivered.clear();
        reported.clear();
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            readAll(log.reader());
        }
        assertThat(delivered).doesNotHaveDuplicates();
    }

    private void readAll(RecordReader reader) {
        for (boolean more = true; more; ) {
            try {
                more = reader.poll(checking(delivered::add), 100) > 0;
            } catch (DamagedLogException damage) {
                assertThat(damage).hasMessageContaining("position " + damage.position());
                reported.add(damage.position());
            }
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 200, 300, 599})
    void aDamagedPayloadIsReportedWithItsPositionAndCostsThatRecordAlone(int victim) throws IOException {
        read(content -> content[(int) positions[victim]] ^= 1);
        assertThat(reported).containsExactly(positions[victim]);
        assertThat(delivered).hasSize(RECORDS - 1).doesNotContain(victim);
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            assertThatThrownBy(() -> log.get(positions[victim])).isInstanceOf(DamagedLogException.class);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 200, 597, 599})
    void aZeroedRecordHeaderIsNotTakenForTheEnd(int victim) throws IOException {
        read(content -> Arrays.fill(content, (int) positions[victim] - 8, (int) positions[victim], (byte) 0));
        assertThat(reported).containsExactly(positions[victim]);
        assertThat(delivered).hasSizeGreaterThan(RECORDS - 64).doesNotContain(victim);
    }

    @Test
    void aDamagedChunkHeaderCostsThatChunkAlone() throws IOException {
        read(content -> Arrays.fill(content, LogHeader.FILE_SIZE, LogHeader.FILE_SIZE + Chunk.HEADER_SIZE, (byte) -1));
        assertThat(reported).containsExactly((long) LogHeader.FILE_SIZE);
        assertThat(delivered)
                .containsExactlyInAnyOrderElementsOf(IntStream.range(0, RECORDS)
                        .filter(type -> positions[type] > LogHeader.FILE_SIZE + Chunk.FIRST_SIZE)
                        .boxed()
                        .toList());
    }

    @Test
    void randomDamageIsReportedNeverDeliveredAndStaysLocal() throws IOException {
        Random random = new Random(20261221);
        for (int round = 0; round < 1500; round++) {
            int start = random.nextInt(LogHeader.FILE_SIZE, top);
            int end = Math.min(top, start + (round % 2 == 0 ? 1 : random.nextInt(1, 600)));
            boolean zeros = round % 4 == 1;
            read(content -> {
                for (int i = start; i < end; i++) {
                    content[i] = zeros ? 0 : (byte) (content[i] ^ random.nextInt(1, 256));
                }
            });
            Set<Integer> arrived = new HashSet<>(delivered);
            // Zeros from some ordered record to the last look like appends that were never made.
            boolean erasesNewestOrdered = zeros && start < positions[LAST_ORDERED] && end > positions[LAST_ORDERED];
            if (reported.isEmpty()) {
                assertThat(IntStream.range(0, RECORDS).filter(type -> !arrived.contains(type)))
                        .as("lost in silence in round %d, damaged from %d to %d of %d", round, start, end, top)
                        .allMatch(type -> erasesNewestOrdered && type % 3 == 0);
            }
            // A link lies apart from its record, so the large one may be lost from afar.

            assertThat(IntStream.range(0, RECORDS)
                            .filter(type -> type != 300 && !arrived.contains(type))
                            .filter(type -> positions[type] < start - 1024 || positions[type] > end + 1024))
                    .as("lost far from the damage in round %d", round)
                    .isEmpty();
            if (round % 10 < 2) {
                assertWritable();
            }
        }
    }

    private void assertWritable() throws IOException {
        try (RecordLog log = RecordLog.open(file, OPTIONS);
                Producer producer = log.producer()) {
            producer.append(-1, payload(-1, 8));
            delivered.clear();
            readAll(log.reader());
            assertThat(delivered).contains(-1);
        }
    }

    @Test
    void aZeroedHeaderIsReportedAlsoWhereTheProducerWasNeverClosed() throws IOException {
        Files.delete(file);
        long position;
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            Producer producer = log.producer();
            producer.append(1, payload(1, 8));
            position = log.positionOf(producer.claim(2, 0));
            producer.publish();
            producer.append(3, payload(3, 8));
        }
        intact = Files.readAllBytes(file);
        read(content -> Arrays.fill(content, (int) position - 8, (int) position, (byte) 0));
        assertThat(reported).containsExactly(position);
        assertThat(delivered).containsExactly(1);
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "only Linux is asked where the holes are")
    void aHeaderThatClaimsATebibyteOfHolesDoesNotHangAnyone() throws IOException {
        long size = 1L << 40;
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE);
                Arena arena = Arena.ofConfined()) {
            channel.write(ByteBuffer.allocate(1), size - 1);
            long address = channel.map(FileChannel.MapMode.READ_WRITE, 0, LogHeader.FILE_SIZE, arena)
                    .address();
            MemorySegment header = NativeAccess.segment(address, LogHeader.FILE_SIZE, arena);
            LogHeader.raise(header, LogHeader.REACH, size);
            LogHeader.raise(header, LogHeader.LENGTH, size);
            LogHeader.raise(header, LogHeader.TOP, size / 2);
        }
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            readAll(log.reader());
        }
        assertThat(delivered).hasSize(RECORDS);
        assertThat(reported).containsExactly((long) top);
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows refuses to truncate a mapped file")
    void aFileTruncatedWhileOpenIsReported() throws IOException {
        try (RecordLog log = RecordLog.openReadOnly(file);
                FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
            channel.truncate(8192);
            assertThatThrownBy(() -> drain(log.reader()))
                    .isExactlyInstanceOf(UncheckedIOException.class)
                    .hasMessageContaining("truncated");
        }
    }
}
