package io.vmarena.records.internal.log;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.os.OsException;
import io.vmarena.os.SharedFile;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.Chunk;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/** Opens a log file: creates it if it is empty, checks it, and makes it safe to write. */
public final class LogFileOpener {
    /** Setting up takes milliseconds; a process that holds the lock for this long has been stopped. */
    private static final Duration SET_UP_TIMEOUT = Duration.ofSeconds(10);

    private static final long LARGEST_CAPACITY = 1L << 46;
    private static final long SMALLEST_CAPACITY = LogHeader.FILE_SIZE + Chunk.ALIGNMENT;

    /** The most address space that another writer's capacity may cost this process. */
    private static final long LARGEST_GUESS = 1L << 40;

    private final Path path;
    private final SharedFile file;
    private final WriterLocks locks;
    private final MemorySegment header;
    private final ArenaOptions options;
    private final long largestChunk;
    private final Runnable beforeGrowth;
    private final long deadline = System.nanoTime() + SET_UP_TIMEOUT.toNanos();
    private int waitRound;

    private LogFileOpener(Path path, SharedFile file, ArenaOptions options, long largestChunk, Runnable beforeGrowth) {
        this.largestChunk = largestChunk;
        this.path = path;
        this.file = file;
        this.beforeGrowth = beforeGrowth;
        boolean named = !options.name().equals(ArenaOptions.defaults().name());
        this.options = options.withName(named ? options.name() : path.toString())
                .withCapacity(options.capacity() & -Chunk.ALIGNMENT);
        locks = new WriterLocks(file);
        header = file.map(LogHeader.FILE_SIZE);
    }

    public static LogSupply open(
            Path path, ArenaOptions options, boolean writable, long largestChunk, Runnable beforeGrowth)
            throws IOException {
        if (options.capacity() < SMALLEST_CAPACITY || options.capacity() > LARGEST_CAPACITY) {
            throw new IllegalArgumentException("A file's capacity, which includes its header, is " + SMALLEST_CAPACITY
                    + " to " + LARGEST_CAPACITY + " bytes, not " + options.capacity());
        }
        if (options.initialCommit() > options.capacity()) {
            throw new IllegalArgumentException("The initial commit exceeds the capacity: " + options);
        }
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new FileSystemException(path.toString(), null, "not a regular file");
        }
        try {
            SharedFile file = SharedFile.open(path, writable);
            try {
                LogFileOpener opener = new LogFileOpener(path.toRealPath(), file, options, largestChunk, beforeGrowth);
                return writable ? opener.openForWriting() : opener.openForReading();
            } catch (IOException | RuntimeException | Error failure) {
                file.close();
                throw failure;
            }
        } catch (OsException refusal) {
            throw MappedFile.asIoException(path, refusal);
        }
    }

    private FileLogSupply openForReading() throws IOException {
        boolean hasHeader = file.size() > 0;
        if (hasHeader) {
            checkHeader(path, file, header);
        }
        // A writer raises the reach from its first value before it writes; a reader that came sooner must guess.
        long reach = hasHeader ? LogHeader.read(header, LogHeader.REACH) : 0;
        MemorySegment mapping = map(LogHeader.FILE_SIZE, reach > LogHeader.FILE_SIZE ? reach : options.capacity());
        return supply(mapping, mapping.byteSize(), 0);
    }

    private FileLogSupply openForWriting() throws IOException {
        boolean alone = locks.tryBeginSetUp();
        while (!alone && !locks.tryJoinWriters()) {
            pause();
            alone = locks.tryBeginSetUp();
        }
        if (alone && file.size() == 0) {
            file.writeFirstPage(LogHeader.ofNewFile());
        }
        checkHeader(path, file, header);
        MemorySegment mapping = map(options.capacity(), LogHeader.read(header, LogHeader.REACH));
        mendSizes();
        if (alone) {
            // A new file's header must be on the disk before its size, or a power loss would leave a foreign file.
            if (settle(supply(mapping, mapping.byteSize(), 0)) || file.size() == LogHeader.FILE_SIZE) {
                file.sync();
            }
            locks.endSetUp();
        }
        int writer = ThreadLocalRandom.current().nextInt();
        while (!locks.tryLockWriter(writer)) {
            pause();
            writer++;
        }
        LogHeader.raise(header, LogHeader.REACH, options.capacity());
        FileLogSupply supply = supply(mapping, options.capacity(), writer);
        supply.range.commit(Math.min(options.initialCommit(), options.capacity()));
        return supply;
    }

    /** The supply mends the other words when it needs them. */
    private void mendSizes() {
        if (LogHeader.read(header, LogHeader.LENGTH) < 0) {
            LogHeader.raise(header, LogHeader.LENGTH, file.size());
        }
        LogHeader.raise(header, LogHeader.REACH, LogHeader.read(header, LogHeader.LENGTH));
    }

    /** Maps all that is needed now, and room for other writers to grow into as far as this process can afford it. */
    private MemorySegment map(long capacity, long reach) {
        long needed = Math.max(capacity, file.size());
        for (long size = Math.min(reach, Math.max(LARGEST_GUESS, 2 * needed)); size > needed; size /= 4) {
            try {
                return file.map(size);
            } catch (OsException noAddressSpace) {
                // Less will do.
            }
        }
        return file.map(needed);
    }

    private FileLogSupply supply(MemorySegment mapping, long capacity, int writer) {
        FileBacking backing = new FileBacking(
                file,
                mapping,
                options.withCapacity(capacity),
                size -> LogHeader.raise(mapping, LogHeader.LENGTH, size),
                beforeGrowth);
        return new FileLogSupply(new MappedFile(path, file, mapping), backing, locks, writer, largestChunk);
    }

    /**
     * After a power loss, or in a copy of a live log, any mix of old and new pages may follow the last force. Writers
     * need zeros above the top, and no link that leads there.
     *
     * @return whether anything had to change
     */
    private boolean settle(FileLogSupply supply) {
        LogHeader.raise(header, LogHeader.SETTLED, supply.top());
        boolean discarded = OrderedTail.discardUnfinished(supply);
        return supply.wipeAboveTop() || discarded;
    }

    private void pause() throws IOException {
        if (System.nanoTime() - deadline > 0) {
            throw new FileSystemException(
                    path.toString(),
                    null,
                    "another process has kept it locked for " + SET_UP_TIMEOUT.toSeconds() + " seconds");
        }
        waitRound = Backoff.idleUninterruptibly(waitRound);
    }

    static void checkHeader(Path path, SharedFile file, MemorySegment header) throws IOException {
        String problem = LogHeader.problem(header, file::size);
        if (problem != null) {
            throw new FileSystemException(path.toString(), null, problem);
        }
    }
}
