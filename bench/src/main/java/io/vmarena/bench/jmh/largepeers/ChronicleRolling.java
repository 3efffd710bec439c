package io.vmarena.bench.jmh.largepeers;

import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.journal.Rolling;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import net.openhft.chronicle.bytes.Bytes;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.core.io.BackgroundResourceReleaser;
import net.openhft.chronicle.core.time.SetTimeProvider;
import net.openhft.chronicle.queue.ChronicleQueue;
import net.openhft.chronicle.queue.ExcerptAppender;
import net.openhft.chronicle.queue.ExcerptTailer;
import net.openhft.chronicle.queue.RollCycles;
import net.openhft.chronicle.wire.DocumentContext;

/**
 * Chronicle Queue with raw bytes, read in place by a tailer that saves no position. It rolls only by the clock and
 * deletes nothing, so its clock is moved on when a file is full, and its old files are deleted here.
 */
public final class ChronicleRolling implements Rolling {
    private static final RollCycles CYCLE = RollCycles.FAST_DAILY;

    private final Path folder;
    private final Payload payload;
    private final SetTimeProvider clock = new SetTimeProvider();
    private final ChronicleQueue queue;
    private final ExcerptAppender[] appenders = new ExcerptAppender[WRITERS];
    private final ExcerptTailer tailer;
    private long inNewestFile;

    public ChronicleRolling(Path folder, Payload payload) {
        this.folder = folder;
        this.payload = payload;
        queue = ChronicleQueue.singleBuilder(folder)
                .rollCycle(CYCLE)
                .timeProvider(clock)
                .build();
        Arrays.setAll(appenders, writer -> queue.createAppender());
        tailer = queue.createTailer();
    }

    @Override
    public void write(int writer, int records) {
        BytesStore<?, ?> record = BytesStore.wrap(payload.segment.asByteBuffer());
        for (int i = 0; i < records; i++) {
            appenders[writer].writeBytes(record);
        }
    }

    @Override
    public int read(int limit) {
        for (int taken = 0; taken < limit; taken++) {
            try (DocumentContext document = tailer.readingDocument()) {
                if (!document.isPresent()) {
                    return taken;
                }
                Bytes<?> bytes = Objects.requireNonNull(document.wire()).bytes();
                payload.receipt.add(
                        bytes.readLong(bytes.readPosition()), bytes.readLong(bytes.readLimit() - Long.BYTES));
            }
        }
        return limit;
    }

    @Override
    public void endRound(int records) throws IOException {
        inNewestFile += (long) records * (Integer.BYTES + payload.size);
        if (inNewestFile >= FILE_SIZE) {
            inNewestFile = 0;
            clock.advanceMillis(CYCLE.lengthInMillis());
            File[] files = Objects.requireNonNull(folder.toFile().listFiles((in, name) -> name.endsWith(".cq4")));
            Arrays.sort(files);
            for (int i = 0; i < files.length - 1; i++) {
                Files.delete(files[i].toPath());
            }
        }
    }

    @Override
    public void close() {
        queue.close();
        BackgroundResourceReleaser.releasePendingResources();
    }
}
