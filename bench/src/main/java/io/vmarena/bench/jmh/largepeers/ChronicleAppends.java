package io.vmarena.bench.jmh.largepeers;

import io.vmarena.bench.latency.JournalTail;
import java.nio.file.Path;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.queue.ChronicleQueue;
import net.openhft.chronicle.queue.ExcerptAppender;

/** Chronicle Queue with no pre-toucher, as that of its open edition does nothing. */
public final class ChronicleAppends implements JournalTail.Peer {
    private final ChronicleQueue queue;
    private final ExcerptAppender appender;
    private final BytesStore<?, ?> record;

    public ChronicleAppends(Path folder, byte[] record) {
        queue = ChronicleQueue.singleBuilder(folder).build();
        appender = queue.createAppender();
        this.record = BytesStore.wrap(record);
    }

    @Override
    public void run() {
        appender.writeBytes(record);
    }

    @Override
    public void close() {
        queue.close();
    }
}
