package io.vmarena.bench.jmh.journal;

import io.vmarena.bench.jmh.Payload;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** A single {@link RecordLog} file. It cannot roll, so at the limit it is deleted and made anew, between two rounds. */
final class VmarenaLog implements Rolling {
    private final Path file;
    private final Payload payload;
    private final Producer[] producers = new Producer[WRITERS];
    private RecordLog log;
    private RecordReader reader;

    VmarenaLog(Path file, Payload payload) throws IOException {
        this.file = file;
        this.payload = payload;
        open();
    }

    private void open() throws IOException {
        log = RecordLog.open(file);
        reader = log.reader();
        Arrays.setAll(producers, writer -> log.producer());
    }

    static void write(Producer producer, Payload payload, int records) {
        for (int i = 0; i < records; i++) {
            producer.append(Payload.TYPE, payload.segment);
        }
    }

    @Override
    public void write(int writer, int records) {
        write(producers[writer], payload, records);
    }

    @Override
    public int read(int limit) {
        return reader.poll(payload.handler, limit);
    }

    @Override
    public void endRound(int records) throws IOException {
        if (log.used() >= LIMIT) {
            log.close();
            Files.delete(file);
            open();
        }
    }

    @Override
    public void close() {
        log.close();
    }
}
