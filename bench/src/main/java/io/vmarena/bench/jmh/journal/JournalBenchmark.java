package io.vmarena.bench.jmh.journal;

import io.vmarena.bench.jmh.ByName;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.queue.Pipe;
import java.io.IOException;
import java.nio.file.Path;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Two threads write to files on tmpfs while a third reads, and old files are deleted throughout. An operation is one
 * record, delivered. Only vmarena writes and checks a checksum.
 */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class JournalBenchmark {
    @Param("vmarenaJournal")
    String store;

    @Param("32")
    int size;

    /** The records of one round, which fill less than a file. */
    @Param("32768")
    int operations;

    private InMemoryFolder folder;
    private Payload payload;
    private Rolling files;
    private Crew crew;

    @Setup
    public void open() throws IOException {
        folder = InMemoryFolder.create();
        payload = new Payload(size);
        Path place = folder.path().resolve("records");
        files = switch (store) {
            case "vmarenaJournal" -> new VmarenaJournal(place, payload, false);
            case "vmarenaJournalCommitting" -> new VmarenaJournal(place, payload, true);
            case "vmarenaLog" -> new VmarenaLog(place, payload);
            case "chronicleQueue" -> ByName.largePeer("ChronicleRolling", Rolling.class, place, payload);
            default -> throw new IllegalArgumentException("There is no store '" + store + "'");
        };
        crew = new Crew(1 + Rolling.WRITERS);
    }

    @TearDown
    public void close() {
        crew.close();
        files.close();
        folder.close();
    }

    @Benchmark
    public void stream() throws IOException {
        crew.run(member -> {
            if (member == 0) {
                read();
                return;
            }
            for (int left = operations / Rolling.WRITERS; left > 0; left -= Pipe.BATCH) {
                files.write(member - 1, Pipe.BATCH);
            }
        });
        payload.receipt.checkAndClear(operations);
        files.endRound(operations);
    }

    /** With more threads than cores, a reader that has caught up does best to give way at once. */
    private void read() {
        for (int left = operations; left > 0; ) {
            int taken = files.read(Pipe.BATCH);
            left -= taken;
            if (taken < Pipe.BATCH) {
                Crew.idle(Integer.MAX_VALUE);
            }
        }
    }
}
