package io.vmarena.stress.processes;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Producers and readers of one queue are killed at random moments, and each is replaced at once. */
class QueueKillTest {
    private static final int KILLS = Integer.getInteger("vmarena.kills", 12);
    private static final ArenaOptions OPTIONS = ArenaOptions.defaults().withCapacity(256 << 10);
    private static final int READER = 0;
    private static final int PROCESSES = 3;

    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS)
    void noRecordIsLostAndAllRoomComesBack(@TempDir(factory = InSharedMemory.class) Path directory) throws Exception {
        SplittableRandom random = new SplittableRandom(Long.getLong("vmarena.seed", 1));
        Path file = directory.resolve("queue");
        Path scores = directory.resolve("scores");
        Child[] children = new Child[PROCESSES];
        int[] numbers = new int[PROCESSES];
        int started = 0;
        int readersKilled = 0;
        try (Arena arena = Arena.ofConfined()) {
            Scoreboard board = new Scoreboard(scores, KILLS + PROCESSES, arena);
            try {
                for (int kill = -PROCESSES; kill < KILLS; kill++) {
                    int victim = kill < 0 ? kill + PROCESSES : random.nextInt(PROCESSES);
                    if (kill >= 0) {
                        board.runUntilBusy(numbers[victim], children, random.nextInt(300_000));
                        children[victim].kill();
                        board.setRunning(false);
                        readersKilled += victim == READER ? 1 : 0;
                    }
                    numbers[victim] = started++;
                    children[victim] = new Child(Worker.class, file, scores, KILLS, numbers[victim], victim == READER);
                    children[victim].expect("ready");
                }
                for (Child child : children) {
                    child.kill();
                }
            } finally {
                Stream.of(children).filter(Objects::nonNull).forEach(Child::close);
            }

            try (RecordQueue queue = RecordQueue.open(file)) {
                RecordReader reader = queue.reader();
                while (reader.poll(board::receive, Integer.MAX_VALUE) > 0) {}
                long records = board.assertAllArrived(started);
                assertThat(board.repeats()).isLessThanOrEqualTo(readersKilled + 1);
                assertThat(queue.backlog()).isZero();
                assertThat(SmallChunks.largestClaim(queue)).isEqualTo(largestClaimWhenNew(directory));
                System.out.printf(
                        "%,d kills, %,d of them of readers: %,d records, %,d repeated%n",
                        KILLS, readersKilled, records, board.repeats());
            }
        }
    }

    private static long largestClaimWhenNew(Path directory) throws IOException {
        try (RecordQueue fresh = RecordQueue.open(directory.resolve("fresh"), OPTIONS)) {
            return SmallChunks.largestClaim(fresh);
        }
    }

    /** What each process has done, in a mapped file that outlives it. A process has a producer's stream and an ordered one. */
    private static final class Scoreboard {
        private static final VarHandle WORD = JAVA_LONG.varHandle();
        private static final long RUNNING = 0;
        private static final long REPEATS = 8;
        private static final long HEADER = 64;

        // For each process: its steps, and for each of its streams the records acknowledged and those received.
        private static final long STEPS = 0;
        private static final long ACKNOWLEDGED = 8;
        private static final long RECEIVED = 24;
        private static final long ROW = 64;

        private final MemorySegment words;

        Scoreboard(Path file, int processes, Arena arena) throws IOException {
            try (FileChannel channel = FileChannel.open(
                    file, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
                words = channel.map(FileChannel.MapMode.READ_WRITE, 0, HEADER + processes * ROW, arena);
            }
        }

        private long get(long offset) {
            return (long) WORD.getVolatile(words, offset);
        }

        private void raise(long offset) {
            WORD.setVolatile(words, offset, get(offset) + 1);
        }

        private static long of(int stream, long column) {
            return HEADER + stream / 2 * ROW + column + stream % 2L * Long.BYTES;
        }

        /** The others rest while a new process starts, which would otherwise take three times as long. */
        void setRunning(boolean running) {
            WORD.setVolatile(words, RUNNING, running ? 1L : 0L);
        }

        void runUntilBusy(int process, Child[] children, long nanos) throws Exception {
            long steps = get(of(2 * process, STEPS));
            setRunning(true);
            while (get(of(2 * process, STEPS)) < steps + 20) {
                for (Child child : children) {
                    if (!child.isAlive()) {
                        child.expect("to be alive");
                    }
                }
                LockSupport.parkNanos(100_000);
            }
            LockSupport.parkNanos(nanos);
        }

        void step(int process) {
            while (get(RUNNING) == 0) {
                LockSupport.parkNanos(2_000_000);
            }
            raise(of(2 * process, STEPS));
        }

        void receive(int stream, MemorySegment payload) {
            long number = payload.get(JAVA_LONG, 0);
            long expected = get(of(stream, RECEIVED));
            if (!Contents.isWhole((int) number, payload.asSlice(Long.BYTES))
                    || (number != expected && number != expected - 1)) {
                throw new AssertionError("Stream " + stream + " gave " + number + " for " + expected + ": " + payload);
            }
            raise(number == expected ? of(stream, RECEIVED) : REPEATS);
        }

        long repeats() {
            return get(REPEATS);
        }

        long assertAllArrived(int processes) {
            long records = 0;
            for (int stream = 0; stream < 2 * processes; stream++) {
                long acknowledged = get(of(stream, ACKNOWLEDGED));
                assertThat(get(of(stream, RECEIVED))).as("stream %d", stream).isBetween(acknowledged, acknowledged + 1);
                records += acknowledged;
            }
            assertThat(records).isPositive();
            return records;
        }
    }

    static final class Worker {
        private static final Duration PATIENCE = Duration.ofMillis(5);

        public static void main(String[] arguments) throws Exception {
            int process = Integer.parseInt(arguments[3]);
            Scoreboard board =
                    new Scoreboard(Path.of(arguments[1]), Integer.parseInt(arguments[2]) + PROCESSES, Arena.global());
            RecordQueue queue = RecordQueue.open(Path.of(arguments[0]), OPTIONS);
            RecordReader reader = Boolean.parseBoolean(arguments[4]) ? queue.reader() : null;
            System.out.println("ready");
            if (reader == null) {
                write(queue, board, process);
            }
            RecordHandler handler = board::receive;
            while (true) {
                board.step(process);
                reader.poll(handler, 50, PATIENCE);
            }
        }

        private static void write(RecordQueue queue, Scoreboard board, int process) throws InterruptedException {
            SplittableRandom random = new SplittableRandom(process);
            MemorySegment source = Arena.global().allocate(64 << 10);
            Producer producer = queue.producer();
            while (true) {
                board.step(process);
                int kind = random.nextInt(3);
                int stream = 2 * process + (kind == 0 ? 1 : 0);
                long number = board.get(Scoreboard.of(stream, Scoreboard.ACKNOWLEDGED));
                int size = Long.BYTES + random.nextInt(random.nextInt(50) == 0 ? 60_000 : 400);
                MemorySegment payload = kind == 1 ? producer.tryClaim(stream, size, PATIENCE) : source.asSlice(0, size);
                if (payload == null) {
                    continue;
                }
                payload.set(JAVA_LONG, 0, number);
                Contents.write((int) number, payload.asSlice(Long.BYTES));
                if (kind == 1) {
                    producer.publish();
                }
                if (kind == 1
                        || (kind == 0
                                ? queue.tryAppend(stream, payload, PATIENCE)
                                : producer.tryAppend(stream, payload, PATIENCE))) {
                    board.raise(Scoreboard.of(stream, Scoreboard.ACKNOWLEDGED));
                }
                if (random.nextInt(200) == 0) {
                    queue.trim();
                }
            }
        }
    }
}
