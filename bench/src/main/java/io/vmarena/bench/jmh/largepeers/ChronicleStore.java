package io.vmarena.bench.jmh.largepeers;

import io.vmarena.bench.jmh.Receipt;
import io.vmarena.bench.sweep.Cell;
import io.vmarena.bench.sweep.Load;
import io.vmarena.bench.sweep.Store;
import java.util.Arrays;
import java.util.Objects;
import net.openhft.chronicle.bytes.Bytes;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.core.io.BackgroundResourceReleaser;
import net.openhft.chronicle.queue.ChronicleQueue;
import net.openhft.chronicle.queue.ExcerptAppender;
import net.openhft.chronicle.queue.ExcerptTailer;
import net.openhft.chronicle.wire.DocumentContext;

/** Chronicle Queue with raw bytes, an appender for each thread, and a tailer that reads in place and saves nothing. */
public final class ChronicleStore implements Store {
    private final Receipt receipt;
    private final ChronicleQueue queue;
    private final ExcerptAppender[] appenders;
    private final ExcerptTailer tailer;

    public ChronicleStore(Setting setting) {
        receipt = setting.receipt();
        queue = ChronicleQueue.singleBuilder(setting.place()).build();
        appenders = new ExcerptAppender[setting.route().writers()];
        Arrays.setAll(appenders, thread -> queue.createAppender());
        tailer = queue.createTailer();
    }

    @Override
    public Writer writer(int thread, Cell cell) {
        ExcerptAppender appender = appenders[thread];
        if (cell.source == Cell.Source.IN_PLACE) {
            return (from, to) -> writeInPlace(appender, cell, from, to);
        }
        Load<BytesStore<?, ?>> load = Load.of(
                cell,
                size -> cell.source == Cell.Source.ARRAY
                        ? BytesStore.wrap(Load.array(size))
                        : BytesStore.wrap(Load.segment(size).asByteBuffer()),
                BytesStore<?, ?>[]::new);
        return (from, to) -> {
            for (int i = from; i < to; i++) {
                appender.writeBytes(load.get(i));
            }
        };
    }

    private static void writeInPlace(ExcerptAppender appender, Cell cell, int from, int to) {
        for (int i = from; i < to; i++) {
            int size = cell.size(i);
            try (DocumentContext document = appender.writingDocument()) {
                Bytes<?> bytes = Objects.requireNonNull(document.wire()).bytes();
                long start = bytes.writePosition();
                for (int at = 0; at < size - Long.BYTES; at += Long.BYTES) {
                    bytes.writeLong(start + at, Receipt.WORD);
                }
                bytes.writeLong(start + size - Long.BYTES, Receipt.WORD);
                bytes.writeSkip(size);
            }
        }
    }

    @Override
    public int poll(int limit) {
        for (int taken = 0; taken < limit; taken++) {
            try (DocumentContext document = tailer.readingDocument()) {
                if (!document.isPresent()) {
                    return taken;
                }
                Bytes<?> bytes = Objects.requireNonNull(document.wire()).bytes();
                long start = bytes.readPosition();
                int size = (int) bytes.readRemaining();
                long sum = size + bytes.readLong(start + size - Long.BYTES);
                for (int at = 0; at < size - Long.BYTES; at += Load.STRIDE) {
                    sum += bytes.readLong(start + at);
                }
                receipt.add(sum);
            }
        }
        return limit;
    }

    @Override
    public void close() {
        queue.close();
        BackgroundResourceReleaser.releasePendingResources();
    }
}
