package io.vmarena.records.internal.ipc;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.internal.Chosen;
import io.vmarena.internal.Fill;
import io.vmarena.os.Boot;
import io.vmarena.os.OsException;
import io.vmarena.os.ProcessBarrier;
import io.vmarena.os.ProcessSignals;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.WriterEntry;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.wait.Rounds;
import io.vmarena.records.internal.write.BoundedSupply;
import io.vmarena.records.internal.write.ChunkSupply;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.FileSystemException;
import java.nio.file.Path;

/** Opens a queue file, and sets it up if it is new, has outlived a reboot on a disk, or was drained and left by all. */
public final class QueueFileOpener {

    /** On tmpfs, steps this small get huge pages. */
    private static final long STEP_IN_MEMORY = 4 << 20;

    private final Path path;
    private final SystemFile file;
    private final WriterLocks locks;
    private final MemorySegment header;
    private final long boot;
    private final boolean inMemory;

    /** What tests replace: the machine's boot, what its kernel offers, and the size at which chunks stop growing. */
    public record Setting(String bootId, ProcessSignals os, long largestChunk) {
        public static Setting ofSystem() {
            return new Setting(Boot.id(), ProcessSignals.system(), ChunkSupply.LARGEST_FULL_SIZE);
        }
    }

    private interface Action<T> {
        T run(QueueFileOpener opener) throws IOException;
    }

    private QueueFileOpener(Path path, SystemFile file, String bootId) {
        this.path = path;
        this.file = file;
        locks = new WriterLocks(file);
        header = file.map(QueueLayout.SMALLEST_SIZE);
        boot = QueueHeader.bootWord(bootId);
        inMemory = file.isInMemory();
    }

    public static BoundedSupply open(Path path, ArenaOptions options, Setting setting, Complaints complaints)
            throws IOException {
        long size = BoundedSupply.capacityOf(options);
        if (size < QueueLayout.SMALLEST_SIZE || size > QueueLayout.LARGEST_SIZE) {
            throw new IllegalArgumentException("A queue file's capacity, which is its size, is "
                    + QueueLayout.SMALLEST_SIZE + " to " + QueueLayout.LARGEST_SIZE + " bytes, not " + size);
        }
        ArenaOptions named = ArenaOptions.defaults()
                .withName(Chosen.nameOr(path.toString(), options))
                .withHugePages(options.hugePages());
        ProcessBarrier.prepare();
        return withFile(path, true, setting.bootId, opener -> {
            opener.join(size, named);

            MemorySegment memory = opener.mapAll();
            QueueFileSupply supply = new QueueFileSupply(
                    new QueueFile(path, memory, setting.os, complaints),
                    new SharedRange(opener.backing(memory, named), memory.byteSize()),
                    opener.file,
                    opener.locks,
                    setting.largestChunk);
            supply.commitAhead(options.initialCommit());
            Rounds.add(supply.watch);
            return supply;
        });
    }

    static QueueSummary inspect(Path path, String bootId, Complaints complaints) throws IOException {
        return withFile(path, false, bootId, opener -> {
            QueueSummary summary = opener.isSetUp()
                    ? QueueSummary.of(
                            new QueueFile(path, opener.mapAll(), ProcessSignals.none(), complaints), opener.locks)
                    : QueueSummary.ofStale(opener.file.size());
            opener.file.close();
            return summary;
        });
    }

    private static <T> T withFile(Path path, boolean writable, String bootId, Action<T> action) throws IOException {
        try {
            return MappedFile.open(path, writable, file -> action.run(new QueueFileOpener(path, file, bootId)));
        } catch (UncheckedIOException damage) {
            throw damage.getCause();
        }
    }

    /** A file that is in order is joined with no exclusive lock, so an opener that is stopped there holds up nobody. */
    private void join(long size, ArenaOptions options) throws IOException {
        for (WriterEntry entry = new WriterEntry(path, locks); ; entry.pause()) {
            if (locks.tryJoin()) {
                if (isUsable()) {
                    locks.settle();
                    return;
                }
                locks.leave();
            }
            if (locks.tryBeginSetUp()) {
                if (!isSetUp() || isDrained()) {
                    setUp(size, options);
                }
                locks.settle(); // first, as this may be all that shows the next opener that the file is in order
                locks.endSetUp();
                return;
            }
        }
    }

    /** Another opener that is only looking, as this one is, must not keep a drained queue shut down. */
    private boolean isUsable() throws IOException {
        if (isSetUp()) {
            return !isDrained() || locks.hasSettledOpeners();
        }
        if (locks.hasSettledOpeners() && !isSetUp()) {
            throw new FileSystemException(
                    path.toString(),
                    null,
                    "it is in use under another boot id than this process sees, or its header is damaged at position "
                            + QueueHeader.BOOT + "; only a file on tmpfs can be shared across boot ids");
        }
        return false;
    }

    /** Tells whether the file was set up, and has been in this machine's memory ever since. */
    private boolean isSetUp() throws IOException {
        long length = file.size();
        String problem = length == 0 ? null : QueueHeader.problem(header, length);
        if (problem != null) {
            throw new FileSystemException(path.toString(), null, problem);
        }
        long stored = length == 0 ? 0 : Words.getAcquire(header, QueueHeader.BOOT);
        if (stored == 0) {
            return false;
        }
        long unknown = QueueHeader.bootWord(Boot.UNKNOWN);
        // No reboot leaves a file on tmpfs, or a lock.
        return inMemory || (stored == unknown || boot == unknown ? locks.hasSettledOpeners() : stored == boot);
    }

    private boolean isDrained() {
        return CheckedWord.read(header, QueueHeader.INTAKE) == QueueHeader.DRAINED;
    }

    /** The boot word is stored last, so the next opener repeats a set-up that was cut short. */
    private void setUp(long sizeIfNew, ArenaOptions options) throws IOException {
        boolean isNew = file.size() == 0;
        if (isNew) {
            checkFits(sizeIfNew);
            file.writeFirstPage(QueueHeader.ofNewFile(sizeIfNew));
            file.sync(); // before the size, or a power loss would leave a foreign file
        } else if (Words.getAcquire(header, QueueHeader.BOOT) != 0 && !isDrained()) {
            noteDroppedRecords();
        }
        Words.setRelease(header, QueueHeader.BOOT, 0);
        long size = QueueHeader.fileSize(header);
        MemorySegment memory;
        try {
            memory = file.map(size);
            FileBacking backing = backing(memory, options);
            long step = inMemory ? STEP_IN_MEMORY : size;
            for (long reserved = 0; reserved < size; ) {
                reserved = backing.commit(reserved, Math.min(size, reserved + step));
            }
        } catch (OsException noRoom) {
            if (isNew) {
                file.discardContent();
            }
            throw noRoom;
        }
        Fill.zero(memory, QueueHeader.INTAKE, QueueHeader.DROPPED - QueueHeader.INTAKE);
        long behindNote = QueueHeader.DROPPED + Long.BYTES;
        Fill.zero(memory, behindNote, new QueueLayout(size).start(0) - behindNote);
        CheckedWord.raise(header, QueueHeader.INTAKE, QueueHeader.OPEN);
        CheckedWord.raise(header, QueueHeader.ATTACHMENTS, 0);
        Words.setRelease(header, QueueHeader.BOOT, boot);
    }

    /** Finding out by filling the file system would take long, and on tmpfs all of the machine's memory. */
    private void checkFits(long size) throws IOException {
        long free = file.freeSpace();
        if (size > free) {
            throw new FileSystemException(
                    path.toString(),
                    null,
                    "No space left on device: a queue of " + size + " bytes does not fit in the " + free
                            + " that are free; lower ArenaOptions.withCapacity");
        }
    }

    /** After a power loss the file may be any mix of old and new pages, so garbage counts as a loss too. */
    private void noteDroppedRecords() throws IOException {
        long dropped = 1;
        if (file.size() >= QueueHeader.fileSize(header)) {
            QueueFile stale =
                    new QueueFile(path, mapAll().asReadOnly(), ProcessSignals.none(), QueueSummary::complaint);
            QueueSummary left = QueueSummary.of(stale, locks);
            dropped = Math.max(left.unreadRecords(), left.damage().size());
        }
        if (dropped > 0) {
            CheckedWord.raise(header, QueueHeader.DROPPED, QueueHeader.droppedRecords(header) + dropped);
        }
    }

    private MemorySegment mapAll() throws IOException {
        long size = QueueHeader.fileSize(header);
        if (file.size() < size) {
            throw new FileSystemException(
                    path.toString(), null, "truncated to " + file.size() + " of " + size + " bytes");
        }
        if (!header.isReadOnly()) {
            file.allocate(0, size); // a copy may have holes where the original had reserved blocks
        }
        return file.map(size);
    }

    private FileBacking backing(MemorySegment memory, ArenaOptions options) {
        return new FileBacking(file, memory, options.withCapacity(memory.byteSize()), grown -> {});
    }
}
