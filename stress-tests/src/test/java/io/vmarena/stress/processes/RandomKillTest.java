package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Contents;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Processes that write at full speed are killed at random moments, two to a file at any time. */
class RandomKillTest {
    private static final int KILLS = Integer.getInteger("vmarena.kills", 10);
    private static final int KILLS_PER_FILE = 10;
    private static final int WRITERS_AT_ONCE = 2;

    /** A record's id is its stream times this, plus its place. A writer has an ordered stream and a producer. */
    private static final int STREAM = 1 << 16;

    @TempDir
    Path directory;

    @Test
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void everyAcknowledgedRecordIsFound() throws Exception {
        SplittableRandom random = new SplittableRandom(Long.getLong("vmarena.seed", 1));
        long acknowledged = 0;
        for (int kills = 0; kills < KILLS; kills += KILLS_PER_FILE) {
            acknowledged += killWritersOf(directory.resolve("log"), directory.resolve("counts"), random);
        }
        System.out.printf("found all %,d acknowledged records%n", acknowledged);
    }

    private static long killWritersOf(Path file, Path countsFile, SplittableRandom random) throws Exception {
        try (Arena arena = Arena.ofConfined();
                RecordLog log = RecordLog.openReadOnly(Files.createFile(file))) {
            SharedCounts counts = new SharedCounts(countsFile, 2 * KILLS_PER_FILE, arena);
            RecordReader live = log.reader();
            Found foundLive = new Found();
            for (int writer = 0; writer < KILLS_PER_FILE; writer += WRITERS_AT_ONCE) {
                try (Child first = new Child(Writer.class, file, countsFile, writer);
                        Child second = new Child(Writer.class, file, countsFile, writer + 1)) {
                    first.expect("ready");
                    second.expect("ready");
                    first.send("go");
                    second.send("go");
                    for (Child victim : List.of(first, second)) {
                        long stream = 2L * (victim.equals(first) ? writer : writer + 1) + random.nextInt(2);
                        long enough = counts.get(stream) + 1 + random.nextInt(2000);
                        while (counts.get(stream) < Math.min(enough, STREAM) && victim.isAlive()) {
                            live.poll(foundLive, 100);
                        }
                        victim.kill();
                    }
                }
                foundLive.drainAndCompare(live, counts);
            }
            return new Found().drainAndCompare(log.reader(), counts);
        } finally {
            Files.deleteIfExists(file);
            Files.deleteIfExists(countsFile);
        }
    }

    /** Counts each stream's records, which must be whole and consecutive. */
    private static final class Found implements RecordHandler {
        private final long[] found = new long[2 * KILLS_PER_FILE];

        @Override
        public void onRecord(int id, MemorySegment payload) {
            if (!Contents.isWhole(id, payload) || id % STREAM != found[id / STREAM]++) {
                throw new AssertionError("Record " + id % STREAM + " of stream " + id / STREAM + " is torn or early");
            }
        }

        long drainAndCompare(RecordReader reader, SharedCounts counts) {
            reader.poll(this, Integer.MAX_VALUE);
            long total = 0;
            for (int stream = 0; stream < found.length; stream++) {
                long acknowledged = counts.get(stream);
                assertThat(found[stream]).as("stream %d", stream).isBetween(acknowledged, acknowledged + 1);
                total += acknowledged;
            }
            return total;
        }
    }

    static final class Writer {
        public static void main(String[] arguments) throws Exception {
            SharedCounts counts = new SharedCounts(Path.of(arguments[1]), 2 * KILLS_PER_FILE, Arena.global());
            int stream = 2 * Integer.parseInt(arguments[2]);
            RecordLog log = RecordLog.open(Path.of(arguments[0]));
            Producer producer = log.producer();
            IO.println("ready");
            IO.readln();
            Thread.ofPlatform().daemon().start(() -> write(stream, log::append, counts));
            Thread.ofPlatform().daemon().start(() -> write(stream + 1, producer::append, counts));
            IO.readln();
        }

        private static void write(int stream, RecordHandler log, SharedCounts counts) {
            SplittableRandom random = new SplittableRandom(stream);
            try {
                for (int place = 0; place < STREAM; place++) {
                    int id = stream * STREAM + place;
                    log.onRecord(id, Contents.payload(id, random.nextInt(random.nextInt(200) == 0 ? 40_000 : 200)));
                    counts.set(stream, place + 1L);
                }
            } catch (RuntimeException failure) {
                IO.println(failure);
                System.exit(1);
            }
        }
    }
}
