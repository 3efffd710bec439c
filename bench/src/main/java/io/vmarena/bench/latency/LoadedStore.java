package io.vmarena.bench.latency;

import io.vmarena.ArenaOptions;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Supplier;

/** Any kind of store, as the probes of {@link UnderLoad} use it. */
record LoadedStore(Supplier<Producer> producers, RecordReader reader, Append append, Runnable closer)
        implements AutoCloseable {
    interface Append {
        boolean within(int type, byte[] payload, Duration timeout) throws InterruptedException;
    }

    /** Opens what the start of a contender's name says. A queue or a journal is full at this capacity. */
    static LoadedStore open(String contender, Path path, long capacity) throws IOException {
        if (contender.startsWith("vmarenaJournal")) {
            RecordJournal journal = RecordJournal.open(
                    path,
                    JournalOptions.defaults().withSegmentSize(capacity / 4).withMaxSize(capacity));
            return new LoadedStore(journal::producer, journal.reader("bench"), journal::tryAppend, journal::close);
        }
        if (contender.startsWith("vmarenaLog")) {
            RecordLog log = contender.startsWith("vmarenaLogFile") ? RecordLog.open(path) : RecordLog.create();
            return new LoadedStore(
                    log::producer,
                    log.reader(),
                    (type, payload, timeout) -> log.tryAppend(type, payload) >= 0,
                    log::close);
        }
        ArenaOptions options = ArenaOptions.defaults().withCapacity(capacity);
        RecordQueue queue = contender.startsWith("vmarenaQueueFile")
                ? RecordQueue.open(path, options)
                : RecordQueue.create(options);
        return new LoadedStore(queue::producer, queue.reader(), queue::tryAppend, queue::close);
    }

    /** Reads so many records, and gives their room back. */
    void consume(int records) throws IOException, InterruptedException {
        for (int left = records; left > 0; ) {
            left -= reader.poll(UnderLoad.IGNORE, Math.min(left, 5000), UnderLoad.PATIENCE);
            if (reader instanceof NamedReader named) {
                named.commit();
            }
        }
    }

    @Override
    public void close() {
        closer.run();
    }
}
