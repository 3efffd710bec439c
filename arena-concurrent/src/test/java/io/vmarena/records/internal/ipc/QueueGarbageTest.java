package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.overwrite;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.vmarena.ArenaOptions;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.log.OnTmpfs;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

/** Another process's bytes are input. */
class QueueGarbageTest {
    private static final int SIZE = 16 << 10;
    private static final int ROUNDS = Integer.getInteger("vmarena.rounds", 600);
    private static final QueueLayout LAYOUT = new QueueLayout(SIZE);
    private static final RecordHandler TOUCH = (type, payload) -> payload.toArray(JAVA_BYTE);

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    private Path file() {
        return directory.resolve("queue");
    }

    private RecordQueue open() throws IOException {
        return RecordQueue.open(file(), ArenaOptions.defaults().withCapacity(SIZE));
    }

    private static void write(RecordQueue queue, Producer producer, int count) {
        for (int type = 0; type < count; type++) {
            producer.tryAppend(type, payload(type, 40));
            queue.tryAppend(type, payload(type, type % 9 == 0 ? 400 : 16));
        }
    }

    /** Runs a call, and tells whether it reported damage. Any other exception fails the test. */
    private boolean reports(Executable call) {
        Throwable thrown = catchThrowable(call::execute);
        if (thrown != null && !String.valueOf(thrown.getMessage()).contains("shut down")) {
            assertThat(thrown).isInstanceOfAny(DamagedLogException.class, IOException.class);
            assertThat(thrown.getMessage()).contains(file().toString(), "position");
            return true;
        }
        return false;
    }

    private boolean useAllOf(RecordQueue queue, Producer producer, RecordReader reader) {
        boolean reported = reports(queue::backlog);
        for (int round = 0; round < 3; round++) {
            for (int poll = 0; poll < 5; poll++) {
                reported |= reports(() -> reader.poll(TOUCH, 1000));
            }
            reported |= reports(() -> write(queue, producer, 150));
            reported |= reports(queue::trim);
        }
        reported |= reports(() -> producer.tryAppend(0, payload(0, 9000), Duration.ofNanos(20_000)));
        reported |= reports(queue::shutdown);
        return reports(() -> reader.poll(TOUCH, 1000)) || reported;
    }

    @Test
    void randomGarbageUnderOpenersThatAreAtWorkNeverCrashesOrHangs() throws IOException {
        int reported = 0;
        for (int seed = 0; seed < ROUNDS; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            Files.deleteIfExists(file());
            try (RecordQueue queue = open()) {
                Producer producer = queue.producer();
                RecordReader reader = queue.reader();
                write(queue, producer, 60);
                take(reader, random.nextInt(100));
                ByteBuffer old = ByteBuffer.wrap(Files.readAllBytes(file())).order(ByteOrder.LITTLE_ENDIAN);
                for (int words = 1 + random.nextInt(seed % 4 == 0 ? 60 : 3); words > 0; words--) {
                    int position = random.nextInt(random.nextBoolean() ? SIZE : (int) LAYOUT.start(0)) & -Long.BYTES;
                    overwrite(file(), position, garbage(random, old, position));
                }
                boolean seen = useAllOf(queue, producer, reader);
                seen |= reports(() -> QueueSummary.of(file()));
                seen |= reports(() -> open().close());
                reported += seen ? 1 : 0;
            } catch (AssertionError failure) {
                throw new AssertionError("With seed " + seed, failure);
            }
        }
        assertThat(reported).isGreaterThan(ROUNDS / 4);
    }

    /** Values near valid ones get past more checks than random ones do. */
    private static long garbage(SplittableRandom random, ByteBuffer old, int position) {
        return switch (random.nextInt(6)) {
            case 0 -> old.getLong(position) ^ 1L << random.nextInt(Long.SIZE);
            case 1 -> old.getLong(position) + random.nextInt(-16, 17);
            case 2 -> old.getLong(random.nextInt(SIZE) & -Long.BYTES);
            case 3 -> List.of(0L, -1L, Long.MIN_VALUE, Long.MAX_VALUE).get(random.nextInt(4));
            default -> random.nextLong();
        };
    }

    @Test
    void aRandomValueInAnyWordThatIsTrustedIsReported() throws IOException {
        List<Long> trusted = new ArrayList<>(List.of(0L, 8L, 16L, 24L, 32L, 40L, 48L, 128L, 192L));
        for (int unit = 0; unit < LAYOUT.units; unit++) {
            trusted.addAll(List.of(LAYOUT.owner(unit), LAYOUT.state(unit)));
        }
        LongStream.range(0, LAYOUT.entries).map(LAYOUT::entry).forEach(trusted::add);
        LongStream.of(0, 8, 16, 24, 64).forEach(word -> trusted.add(LAYOUT.start(0) + word));
        SplittableRandom random = new SplittableRandom(1);
        for (long position : trusted) {
            Files.deleteIfExists(file());
            try (RecordQueue queue = open()) {
                write(queue, queue.producer(), 30);
            }
            overwrite(file(), position, random.nextLong());
            List<String> listed = new ArrayList<>();
            boolean refused =
                    reports(() -> listed.addAll(QueueSummary.of(file()).damage()));
            assertThat(refused || !listed.isEmpty())
                    .as("garbage at %d", position)
                    .isTrue();
        }
    }

    @Test
    void aBadRecordCostsTheRestOfItsChunkAndNoRoom() throws IOException {
        try (RecordQueue queue = open()) {
            Producer producer = queue.producer();
            range(0, 3).forEach(type -> producer.append(type, payload(type, 8)));
            long second = LAYOUT.start(0) + QueueFileChunk.HEADER_SIZE + 16;
            overwrite(file(), second, Frame.recordHeader(1, 1 << 30));
            RecordReader reader = queue.reader();

            assertThat(take(reader, 0)).isEmpty();
            List<Integer> types = new ArrayList<>();
            assertThatThrownBy(() -> reader.poll(checking(types::add), 10))
                    .isInstanceOfSatisfying(
                            DamagedLogException.class,
                            damage -> assertThat(damage.position()).isEqualTo(second));
            producer.append(3, payload(3, 8));
            types.addAll(drain(reader));
            assertThat(types).containsExactly(0, 3);
            queue.append(4, payload(4, (int) (LAYOUT.units * LAYOUT.unitSize) - 200));
        }
    }
}
