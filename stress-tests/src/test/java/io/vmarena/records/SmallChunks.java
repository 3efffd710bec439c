package io.vmarena.records;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.os.VirtualMemory;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.function.Supplier;

/** The real logs and queue with chunks of 256 bytes, so that a few records change chunks. */
public final class SmallChunks {
    /** A payload that leaves room in its chunk for a {@link #SHORT} one, and not for a second of its own size. */
    public static final int LONG = 160;

    public static final int SHORT = 24;

    private static final long CHUNK_SIZE = 256;

    private SmallChunks() {}

    /** What a log and a queue have in common. */
    public record Store(
            Supplier<Producer> producers,
            Supplier<RecordReader> readers,
            RecordHandler ordered,
            Runnable closer,
            SharedRange range)
            implements AutoCloseable {
        public Producer producer() {
            return producers.get();
        }

        public RecordReader reader() {
            return readers.get();
        }

        public void append(int type, MemorySegment payload) {
            ordered.onRecord(type, payload);
        }

        public boolean isCommitLockHeld() {
            boolean free = range.tryLock();
            if (free) {
                range.unlock();
            }
            return !free;
        }

        @Override
        public void close() {
            closer.run();
        }
    }

    public static RecordLog memoryLog(ArenaOptions options) {
        return new RecordLog(new LogStore(new MemoryMedium(options, VirtualMemory.system()), CHUNK_SIZE), true);
    }

    public static RecordLog fileLog(Path file, ArenaOptions options, Runnable beforeGrowth) throws IOException {
        return new RecordLog(new LogStore(LogFiles.open(file, options, true, beforeGrowth), CHUNK_SIZE), true);
    }

    public static RecordQueue queue(ArenaOptions options) {
        return new RecordQueue(QueueStore.create(options, VirtualMemory.system(), CHUNK_SIZE));
    }

    public static Store memoryLogStore(ArenaOptions options) {
        return store(new MemoryMedium(options, VirtualMemory.system()));
    }

    public static Store fileLogStore(Path file, ArenaOptions options) throws IOException {
        return store(LogFiles.open(file, options, true, () -> {}));
    }

    public static Store queueStore(ArenaOptions options) {
        QueueStore store = QueueStore.create(options, VirtualMemory.system(), CHUNK_SIZE);
        RecordQueue queue = new RecordQueue(store);
        return new Store(queue::producer, queue::reader, queue::append, queue::close, store.range);
    }

    private static Store store(LogMedium medium) {
        RecordLog log = new RecordLog(new LogStore(medium, CHUNK_SIZE), true);
        return new Store(log::producer, log::reader, log::append, log::close, medium.range());
    }
}
