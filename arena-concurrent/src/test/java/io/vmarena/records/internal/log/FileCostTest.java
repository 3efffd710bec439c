package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Costs that must not grow with anything but the job, counted in pages, locks and chunks. */
class FileCostTest {
    private static final long MIB = 1 << 20;

    @TempDir
    Path directory;

    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "only Linux tells reserved blocks from written ones")
    void reopeningDoesNotReadTheReservedSpace() throws IOException {
        Path file = reserved(512 * MIB);
        for (int i = 0; i < 3; i++) {
            RecordLog.open(file).close();
        }
        try (FileChannel channel = FileChannel.open(file);
                Arena arena = Arena.ofConfined()) {
            MemorySegment all = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), arena);
            assertThat(LongStream.range(0, 512)
                            .filter(mib -> all.asSlice(mib * MIB, 4096).isLoaded())
                            .count())
                    .isLessThan(64);
        }
    }

    @Test
    void strayBytesAreWipedHoweverFarAboveTheTopAndHoweverMany() throws IOException {
        Path file = reserved(64 * MIB);
        Damage.zero(file, MIB, 50 * MIB);
        List<Long> strays = List.of(9000L, 20 * MIB, 49 * MIB + 5, 64 * MIB - 1);
        for (long stray : strays) {
            Damage.flip(file, stray, 1);
        }
        try (RecordLog log = RecordLog.open(file);
                Producer producer = log.producer()) {
            MemorySegment claim = producer.claim(1, 65 * MIB);
            assertThat(claim.mismatch(MemorySegment.ofArray(new byte[(int) claim.byteSize()])))
                    .isEqualTo(-1);
            assertThat(drain(log.reader())).containsExactly(0);
        }
    }

    private Path reserved(long size) throws IOException {
        Path file = directory.resolve("log");
        try (RecordLog log = RecordLog.open(file, ArenaOptions.defaults().withInitialCommit(size))) {
            log.append(0, payload(0, 8));
        }
        return file;
    }

    /** The kernel searches a file's locks one by one, and merges only neighbours of one owner. */
    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "reads /proc/locks")
    void writersThatOpenProducersInTurnHoldFewLocks() throws IOException {
        Path file = directory.resolve("log");
        try (RecordLog first = RecordLog.open(file);
                RecordLog second = RecordLog.open(file)) {
            List<Producer> producers = new ArrayList<>();
            range(0, 6000).forEach(type -> producers.add((type % 2 == 0 ? first : second).producer()));
            String inode = ":" + Files.getAttribute(file, "unix:ino") + " ";
            assertThat(Files.readAllLines(Path.of("/proc/locks")).stream()
                            .filter(lock -> lock.contains(inode))
                            .count())
                    .isBetween(2L, 200L);
            range(0, 6000).forEach(type -> producers.get(type).append(type, payload(type, 8)));
            assertThat(drain(first.reader()).stream().sorted()).isEqualTo(range(0, 6000));
        }
    }

    @Test
    void aFirstPollPassesABoundedNumberOfLargeRecords() {
        try (RecordLog log = RecordLog.create()) {
            MemorySegment large = payload(0, 17_000);
            range(0, 4000).forEach(i -> log.append(0, large));
            LogReader reader = log.reader();
            assertThat(take(reader, 1)).containsExactly(0);
            assertThat(LogCursor.parse(reader.cursor()).frontier()).isLessThan(1100L * 17_100);
            assertThat(reader.poll((type, payload) -> {}, Integer.MAX_VALUE)).isEqualTo(3999);
        }
    }
}
