package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One bit of a small log flips; then it is read, resumed from cursors, reopened and appended to. */
class FlippedBitTest {
    private static final int RECORDS = 90;
    private static final int LARGE = 45;
    private static final int NEW_RECORDS = 30;

    /** The magic and the version say what the file is, so a file that differs in them is refused. */
    private static final int FIRST_MENDABLE_BYTE = 12;

    private static final ArenaOptions OPTIONS =
            ArenaOptions.defaults().withCapacity(127 << 10).withCommitStep(4096);

    private final long[] positions = new long[RECORDS];
    private final List<Saved> cursors = new ArrayList<>();
    private Path file;
    private byte[] intact;
    private int top;

    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Saved(byte[] cursor, List<Integer> unread) {}

    private record Outcome(List<Integer> delivered, int reports) {}

    @Test
    void whatIsLostIsReportedAndConfinedAndEveryNewRecordReachesEveryReader(
            @TempDir(factory = OnTmpfs.class) Path directory) throws IOException {
        file = directory.resolve("log");
        writeLog();
        Random random = new Random(20261223);
        List<Integer> words = IntStream.range(0, top / Long.BYTES)
                .map(word -> word * Long.BYTES)
                .filter(offset -> offset >= LogHeader.FILE_SIZE || word(offset) != 0)
                .filter(offset -> offset < positions[LARGE] + 16 || offset > positions[LARGE] + size(LARGE) - 16)
                .boxed()
                .toList();
        for (int offset : words) {
            // The low bits of a header are its size, which is the likeliest to mislead.
            for (int bit : new int[] {random.nextInt(Long.SIZE), random.nextInt(3, 10)}) {
                if (offset + bit / 8 >= FIRST_MENDABLE_BYTE) {
                    flipAndCheck(offset + bit / 8, bit % 8);
                }
            }
        }
        flipAndCheck((int) positions[0] - 5, 7); // leaves an empty record of type 0 with a header of zero
        flipAndCheck(top + 3, 1);
    }

    private static int size(int type) {
        return type == LARGE ? 17_000 : type % 5 * 6;
    }

    /** One producer is closed, and the other is left as a dead one would be. */
    private void writeLog() throws IOException {
        try (RecordLog log = RecordLog.open(file, OPTIONS)) {
            List<Producer> producers = List.of(log.producer(), log.producer());
            for (int type = 0; type < RECORDS; type++) {
                if (type % 3 == 0) {
                    positions[type] = log.append(type, payload(type, size(type)));
                    continue;
                }
                Producer producer = producers.get(type % 3 - 1);
                if (type % 7 == 0) {
                    producer.claim(-1, 24).fill((byte) -1);
                    producer.abort();
                }
                positions[type] =
                        log.positionOf(producer.claim(type, size(type)).copyFrom(payload(type, size(type))));
                producer.publish();
            }
            producers.getFirst().close();
            top = (int) log.used() + LogHeader.FILE_SIZE;
            LogReader reader = log.reader();
            List<Integer> unread = new ArrayList<>(range(0, RECORDS));
            for (int step : new int[] {0, 20, 30, RECORDS}) {
                reader.poll(checking(type -> unread.remove(/* element */ (Integer) type)), step);
                cursors.add(new Saved(reader.cursor(), List.copyOf(unread)));
            }
        }
        intact = Files.readAllBytes(file);
    }

    private void flipAndCheck(int offset, int bit) throws IOException {
        byte[] damaged = intact.clone();
        damaged[offset] ^= (byte) (1 << bit);
        Files.write(file, damaged);
        String where = "bit " + bit + " of byte " + offset;
        List<Integer> touched = recordsThatNeed(offset);
        try (RecordLog follower = RecordLog.openReadOnly(file)) {
            List<LogReader> followers = new ArrayList<>();
            for (Saved saved : cursors) {
                followers.add(follower.reader(saved.cursor));
                check(readAll(followers.getLast()), saved.unread, touched, where);
            }
            List<Integer> added = range(RECORDS, RECORDS + NEW_RECORDS);
            try (RecordLog log = RecordLog.open(file, OPTIONS);
                    Producer producer = log.producer()) {
                for (int type : added) {
                    if (type % 2 == 0) {
                        log.append(type, payload(type, 10));
                    } else {
                        producer.append(type, payload(type, 10));
                    }
                }
                for (Saved saved : cursors) {
                    List<Integer> expected = new ArrayList<>(saved.unread);
                    expected.addAll(added);
                    check(readAll(log.reader(saved.cursor)), expected, touched, where + ", reopened");
                }
            }
            for (LogReader reader : followers) {
                check(readAll(reader), added, List.of(), where + ", followed");
            }
        }
    }

    private static void check(Outcome outcome, List<Integer> expected, List<Integer> mayBeLost, String where) {
        List<Integer> lost = new ArrayList<>(expected);
        lost.removeAll(outcome.delivered);
        assertThat(outcome.delivered).as(where).hasSize(expected.size() - lost.size());
        assertThat(lost).as("lost to " + where).isSubsetOf(mayBeLost);
        assertThat(outcome.reports).as("reports of " + where).isBetween(lost.isEmpty() ? 0 : 1, 2);
    }

    private static Outcome readAll(LogReader reader) {
        List<Integer> delivered = new ArrayList<>();
        for (int reports = 0; reports < 100; reports++) {
            try {
                reader.poll(checking(delivered::add), Integer.MAX_VALUE);
                return new Outcome(delivered, reports);
            } catch (DamagedLogException damage) {
                assertThat(damage).hasMessageContaining("position " + damage.position());
            }
        }
        throw new AssertionError("The reports do not end");
    }

    /** Returns the records whose frame or link holds this byte. */
    private List<Integer> recordsThatNeed(int offset) {
        long link = LogHeader.FILE_SIZE;
        while (word(link) != Frame.link(chunkOf(positions[LARGE]))) {
            link += Long.BYTES;
        }
        boolean hitsLink = needs(link, link + Frame.LINK_LENGTH, offset);
        return IntStream.range(0, RECORDS)
                .filter(type -> needs(positions[type] - 8, positions[type] + size(type) + 4, offset)
                        || (type == LARGE && hitsLink))
                .boxed()
                .toList();
    }

    private static boolean needs(long frame, long end, int offset) {
        return offset >= frame && offset < end;
    }

    private long chunkOf(long offset) {
        long chunk = LogHeader.FILE_SIZE;
        while (chunk + Chunk.size(word(chunk), chunk) <= offset) {
            chunk += Chunk.size(word(chunk), chunk);
        }
        return chunk;
    }

    private long word(long offset) {
        return ByteBuffer.wrap(intact).order(ByteOrder.LITTLE_ENDIAN).getLong((int) offset);
    }
}
