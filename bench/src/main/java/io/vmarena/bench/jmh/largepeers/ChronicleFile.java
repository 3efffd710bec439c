package io.vmarena.bench.jmh.largepeers;

import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.RecordFile;
import java.nio.file.Path;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.core.io.BackgroundResourceReleaser;
import net.openhft.chronicle.queue.ChronicleQueue;
import net.openhft.chronicle.queue.ExcerptAppender;
import org.agrona.IoUtil;

/** Chronicle Queue with an appender for each thread, which writes raw bytes and so skips its wire format. */
public final class ChronicleFile implements RecordFile {
    private final Path folder;
    private final ChronicleQueue queue;

    public ChronicleFile(Path folder) {
        this.folder = folder;
        queue = ChronicleQueue.singleBuilder(folder).build();
    }

    @Override
    public void append(Payload payload, int records) {
        BytesStore<?, ?> record = BytesStore.wrap(payload.segment.asByteBuffer());
        try (ExcerptAppender appender = queue.createAppender()) {
            for (int i = 0; i < records; i++) {
                appender.writeBytes(record);
            }
        }
    }

    @Override
    public void close() {
        queue.close();
        BackgroundResourceReleaser.releasePendingResources();
        IoUtil.delete(folder.toFile(), false);
    }
}
