package io.vmarena.bench.jmh.journal;

import io.vmarena.bench.jmh.Payload;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;

/** A {@link RecordJournal} under a size limit, whose named reader commits after each round. */
final class VmarenaJournal implements Rolling {
    private final Payload payload;
    private final RecordJournal journal;
    private final NamedReader reader;
    private final Producer[] producers = new Producer[WRITERS];

    VmarenaJournal(Path folder, Payload payload) throws IOException {
        this.payload = payload;
        journal = RecordJournal.open(
                folder, JournalOptions.defaults().withSegmentSize(FILE_SIZE).withMaxSize(LIMIT));
        reader = journal.reader("benchmark");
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
        reader.commit();
    }

    @Override
    public void close() {
        journal.close();
    }
}
