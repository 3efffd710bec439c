package io.vmarena.records;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SpinLock;
import io.vmarena.os.Boot;
import io.vmarena.os.ProcessSignals;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.internal.ipc.QueueFileOpener;
import io.vmarena.records.internal.journal.Setting;
import io.vmarena.records.internal.log.LogFileOpener;
import io.vmarena.records.internal.log.LogSupply;
import io.vmarena.records.internal.log.MemoryLogSupply;
import io.vmarena.records.internal.queue.QueueLocks;
import io.vmarena.records.internal.queue.QueueSupply;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;

/** The real logs and queue with chunks of 256 bytes, so that a few records change chunks. */
public final class SmallChunks {
    /** A payload that leaves room in its chunk for a {@link #SHORT} one, and not for a second of its own size. */
    public static final int LONG = 160;

    public static final int SHORT = 24;

    private static final long CHUNK_SIZE = 256;

    private SmallChunks() {}

    public static RecordJournal journal(Path folder, JournalOptions options, Setting setting) throws IOException {
        return new RecordJournal(folder, options, true, setting);
    }

    /** What a log and a queue have in common. For a log, {@code queue} is null. */
    public record Store(
            Supplier<Producer> producers,
            Supplier<RecordReader> readers,
            RecordHandler ordered,
            Runnable closer,
            List<SpinLock> locks,
            RecordQueue queue)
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

        /** Tells whether the lock of a commit is held, or that of a queue's free room or recall. */
        public boolean isALockHeld() {
            return locks.stream().anyMatch(lock -> lock.held);
        }

        @Override
        public void close() {
            closer.run();
        }
    }

    public static RecordLog memoryLog(ArenaOptions options) {
        return new RecordLog(new MemoryLogSupply(options, VirtualMemory.system(), CHUNK_SIZE), true);
    }

    public static RecordLog fileLog(Path file, ArenaOptions options) throws IOException {
        return new RecordLog(LogFileOpener.open(file, options, true, CHUNK_SIZE), true);
    }

    public static RecordQueue queue(ArenaOptions options) {
        return new RecordQueue(QueueSupply.create(options, VirtualMemory.system(), CHUNK_SIZE));
    }

    public static Store memoryLogStore(ArenaOptions options) {
        return store(new MemoryLogSupply(options, VirtualMemory.system(), CHUNK_SIZE));
    }

    public static Store fileLogStore(Path file, ArenaOptions options) throws IOException {
        return store(LogFileOpener.open(file, options, true, CHUNK_SIZE));
    }

    public static Store queueStore(ArenaOptions options) {
        QueueSupply store = QueueSupply.create(options, VirtualMemory.system(), CHUNK_SIZE);
        RecordQueue queue = new RecordQueue(store);
        return new Store(queue::producer, queue::reader, queue::append, queue::close, QueueLocks.of(store), queue);
    }

    public static RecordQueue sharedQueue(Path file, ArenaOptions options) throws IOException {
        return RecordQueue.open(
                file, options, new QueueFileOpener.Setting(Boot.id(), ProcessSignals.system(), CHUNK_SIZE));
    }

    /** For a queue in a file, which has no locks. */
    public static Store storeOf(RecordQueue queue) {
        return new Store(queue::producer, queue::reader, queue::append, queue::close, List.of(), queue);
    }

    /** Returns the size of the largest record for which a queue has room, to within 64 bytes. */
    public static long largestClaim(RecordQueue queue) {
        try (Producer producer = queue.producer()) {
            long size = queue.committed();
            while (size > 0 && producer.tryClaim(0, size) == null) {
                size -= 64;
            }
            return size;
        }
    }

    public static Store store(LogSupply supply) {
        RecordLog log = new RecordLog(supply, true);
        return new Store(log::producer, log::reader, log::append, log::close, List.of(supply.range.lock), null);
    }
}
