package io.vmarena.stress.processes;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static io.vmarena.stress.Pages.PAGE;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The test's own writer and live reader on a file that a child writes to as well. */
final class Survivor implements AutoCloseable {
    static final int FIRST_ID = 100;

    /** A reader asks whether an idle producer lives only once in many polls. */
    private static final int POLLS_FOR_A_LIVENESS_CHECK = 1100;

    private final RecordLog log;
    private final RecordReader reader;
    private final List<Integer> seen = new ArrayList<>();
    private int written;

    Survivor(Path file) {
        try {
            log = SmallChunks.fileLog(file, HaltingWriters.OPTIONS);
        } catch (IOException refused) {
            throw new UncheckedIOException(refused);
        }
        reader = log.reader();
    }

    /** Writes records that change chunks and grow the file. Even ids go through the total order. */
    void write() {
        try (Producer producer = log.producer()) {
            for (int size : List.of(SHORT, LONG, LONG, (int) PAGE)) {
                int id = FIRST_ID + written++;
                if (id % 2 == 0) {
                    log.append(id, Contents.payload(id, size));
                } else {
                    producer.append(id, Contents.payload(id, size));
                }
            }
        }
    }

    /** Returns all that the live reader has had so far. */
    List<Integer> read() {
        for (int poll = 0; poll < POLLS_FOR_A_LIVENESS_CHECK; poll++) {
            seen.addAll(Contents.poll(reader));
        }
        return seen;
    }

    /** A halted append may hold back later appends, and nothing else. */
    void assertProducerRecordsArrived(Halt halt) {
        assertThat(read())
                .as("with %s", halt)
                .containsAll(IntStream.range(FIRST_ID, FIRST_ID + written)
                        .filter(id -> id % 2 == 1)
                        .boxed()
                        .toList());
    }

    /** Checks the live reader and a new one against all that both writers have published. */
    void assertNothingLost(Halt halt) throws IOException {
        try (RecordLog later = RecordLog.openReadOnly(halt.file())) {
            for (List<Integer> ids : List.of(read(), Contents.poll(later.reader()))) {
                halt.assertNothingLostIn(ids);
                halt.assertInOrder(ids.stream().filter(id -> id >= FIRST_ID).toList(), FIRST_ID, written);
            }
        }
    }

    @Override
    public void close() {
        log.close();
    }
}
