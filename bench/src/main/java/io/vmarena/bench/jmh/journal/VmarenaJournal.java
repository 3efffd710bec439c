package io.vmarena.bench.jmh.journal;

import io.vmarena.bench.jmh.Payload;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * A {@link RecordJournal} under a size limit. Like the others' readers, its own saves no position, unless it is named:
 * that one commits after each round, which forces the journal.
 */
final class VmarenaJournal implements Rolling {
    private final Payload payload;
    private final RecordJournal journal;
    private final RecordReader reader;
    private final Producer[] producers = new Producer[WRITERS];

    VmarenaJournal(Path folder, Payload payload, boolean named) throws IOException {
        this.payload = payload;
        journal = RecordJournal.open(
                folder, JournalOptions.defaults().withSegmentSize(FILE_SIZE).withMaxSize(LIMIT));
        reader = named ? journal.reader("benchmark") : journal.reader();
        Arrays.setAll(producers, writer -> journal.producer());
    }

    @Override
    public void write(int writer, int records) {
        VmarenaLog.write(producers[writer], payload, records);
    }

    @Override
    public int read(int limit) {
        return reader.poll(payload.handler, limit);
    }

    @Override
    public void endRound(int records) throws IOException {
        if (reader instanceof NamedReader named) {
            named.commit();
        }
    }

    @Override
    public void close() {
        journal.close();
    }
}
