package io.vmarena.records.internal.log;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Chosen;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.WriterEntry;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.log.recovery.OrderedTail;
import io.vmarena.records.internal.wait.Rounds;
import io.vmarena.records.internal.write.ChunkSupply;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/** Opens a log file: creates it if it is empty, checks it, and makes it safe to write. */
public final class LogFileOpener {
    private static final long LARGEST_CAPACITY = 1L << 46;
    private static final long SMALLEST_CAPACITY = LogHeader.FILE_SIZE + Chunk.ALIGNMENT;

    /** The most address space that another writer's capacity may cost this process. */
    private static final long LARGEST_GUESS = 1L << 40;

    private final Path path;
    private final SystemFile file;
    private final WriterLocks locks;
    private final ArenaOptions options;
    private final long largestChunk;

    private LogFileOpener(Path path, SystemFile file, ArenaOptions options, long largestChunk) {
        this.largestChunk = largestChunk;
        this.path = path;
        this.file = file;
        this.options = options.withName(Chosen.nameOr(path.toString(), options))
                .withCapacity(options.capacity() & -Chunk.ALIGNMENT);
        locks = new WriterLocks(file);
    }

    public static LogSupply open(Path path, ArenaOptions options, boolean writable, long largestChunk)
            throws IOException {
        if (options.capacity() < SMALLEST_CAPACITY || options.capacity() > LARGEST_CAPACITY) {
            throw new IllegalArgumentException("A file's capacity, which includes its header, is " + SMALLEST_CAPACITY
                    + " to " + LARGEST_CAPACITY + " bytes, not " + options.capacity());
        }
        if (options.initialCommit() > options.capacity()) {
            throw new IllegalArgumentException("The initial commit exceeds the capacity: " + options);
        }
        return open(path, options, writable, largestChunk, opener -> {
            FileLogSupply log = writable ? opener.openForWriting(false) : opener.openForReading();
            Rounds.add(log);
            return log;
        });
    }

    /**
     * Opens a journal's segment. It sets nothing up, so that a process which is stopped here holds up nobody.
     *
     * @param name the real path that it has or will have
     */
    public static SegmentLog openSegment(
            Path path,
            Path name,
            ArenaOptions options,
            boolean writable,
            long largestChunk,
            SegmentLog.Standing standing)
            throws IOException {
        return MappedFile.open(
                path, writable, file -> new LogFileOpener(name, file, options, largestChunk).join(writable, standing));
    }

    /** Clears away what a power loss has left in a journal's newest segment, as a log's lone writer does. */
    public static void settleSegment(Path path, long capacity) throws IOException {
        ArenaOptions options = ArenaOptions.defaults().withCapacity(capacity);
        open(path, options, true, ChunkSupply.LARGEST_FULL_SIZE, opener -> opener.openForWriting(true))
                .close();
    }

    private interface Way<T> {
        T open(LogFileOpener opener) throws IOException;
    }

    private static <T> T open(Path path, ArenaOptions options, boolean writable, long largestChunk, Way<T> way)
            throws IOException {
        return MappedFile.open(
                path, writable, file -> way.open(new LogFileOpener(path.toRealPath(), file, options, largestChunk)));
    }

    private SegmentLog join(boolean writable, SegmentLog.Standing standing) throws IOException {
        // The header alone first: on Windows a longer mapping pads the file, which would hide a truncation.
        checkHeader(path, file, file.map(LogHeader.FILE_SIZE));
        MemorySegment mapping = file.map(options.capacity());
        int writer = 0;
        if (writable) {
            WriterEntry entry = new WriterEntry(path, locks);
            entry.join();
            writer = entry.takeNumber();
            mendSizes(mapping);
            noteFailedSyncsIn(mapping);
        }
        return new SegmentLog(
                new MappedFile(path, file, mapping),
                backing(mapping, options.capacity()),
                locks,
                writer,
                largestChunk,
                standing);
    }

    private FileLogSupply openForReading() throws IOException {
        MemorySegment header = file.map(LogHeader.FILE_SIZE);
        boolean hasHeader = file.size() > 0;
        if (hasHeader) {
            checkHeader(path, file, header);
        }
        // A writer raises the reach from its first value before it writes; a reader that came sooner must guess.
        long reach = hasHeader ? LogHeader.read(header, LogHeader.REACH) : 0;
        MemorySegment mapping = map(LogHeader.FILE_SIZE, reach > LogHeader.FILE_SIZE ? reach : options.capacity());
        return supply(mapping, mapping.byteSize(), 0);
    }

    private FileLogSupply openForWriting(boolean asJournal) throws IOException {
        MemorySegment header = file.map(LogHeader.FILE_SIZE);
        WriterEntry entry = new WriterEntry(path, locks);
        boolean alone = entry.enter();
        if (alone && file.size() == 0) {
            file.writeFirstPage(LogHeader.ofNewFile());
        }
        checkHeader(path, file, header);
        if (!asJournal && SegmentLog.hasStamp(header)) {
            throw new UnusableLogException(
                    path,
                    "it is a segment of a journal, which alone may write to it; open its folder as a journal, or the file read-only");
        }
        MemorySegment mapping = map(options.capacity(), LogHeader.read(header, LogHeader.REACH));
        mendSizes(header);
        noteFailedSyncsIn(header);
        if (alone) {
            // A new file's header must be on the disk before its size, or a power loss would leave a foreign file.
            if (settle(supply(mapping, mapping.byteSize(), 0)) || file.size() == LogHeader.FILE_SIZE) {
                file.sync();
            }
            locks.endSetUp();
        }
        int writer = entry.takeNumber();
        LogHeader.raise(header, LogHeader.REACH, options.capacity());
        FileLogSupply supply = supply(mapping, options.capacity(), writer);
        supply.range.commit(Math.min(options.initialCommit(), options.capacity()));
        return supply;
    }

    private void noteFailedSyncsIn(MemorySegment header) {
        file.afterSyncFailure(() -> LogHeader.raise(header, LogHeader.SYNC_FAILED, Chunk.ALIGNMENT));
    }

    /** The supply mends the other words when it needs them. */
    private void mendSizes(MemorySegment header) {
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
        return new FileLogSupply(
                new MappedFile(path, file, mapping), backing(mapping, capacity), locks, writer, largestChunk);
    }

    private FileBacking backing(MemorySegment mapping, long capacity) {
        return new FileBacking(file, mapping, options.withCapacity(capacity), new LogLength(mapping));
    }

    /**
     * After a power loss, or in a copy of a live log, any mix of old and new pages may follow the last force. Writers
     * need zeros above the top, and no link that leads there.
     *
     * @return whether anything had to change
     */
    private boolean settle(FileLogSupply supply) {
        LogHeader.raise(supply.header(), LogHeader.SETTLED, supply.top());
        Lineage.beginRun(supply);
        boolean discarded = OrderedTail.discardUnfinished(supply);
        return supply.wipeAboveTop() || discarded;
    }

    static void checkHeader(Path path, SystemFile file, MemorySegment header) throws IOException {
        String problem = LogHeader.problem(header, file::size);
        if (problem != null) {
            throw new UnusableLogException(path, problem);
        }
    }
}
