package io.vmarena.records;

import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.os.OsException;
import io.vmarena.os.SharedFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Objects;

/** A log in a file that this process has mapped, and that others may have too. */
final class FileMedium implements LogMedium {
    /** Below this a fault for each page is as cheap as one call for all. */
    private static final long SMALLEST_PREFAULT = 16 << 10;

    /** Holes are skipped unread: a sparse file would take hours, and on a full tmpfs the read would fault. */
    private static final long HOLE_CHECK_STRIDE = 4096;

    private final Path path;
    private final SharedFile file;
    private final LogLocks locks;
    private final MemorySegment mapping;
    private final SharedRange range;
    private final int writer;

    /** The part of the mapping that the file is known to reach. Racing stores may shrink it, which costs a call. */
    private volatile MemorySegment backed;

    /** Set after the header was checked; carries no other data. */
    private volatile boolean hasHeader;

    private volatile boolean directorySynced;

    FileMedium(Path path, SharedFile file, FileBacking backing, int writer, boolean hasHeader) {
        this.path = path;
        this.file = file;
        this.writer = writer;
        this.hasHeader = hasHeader;
        locks = new LogLocks(file);
        mapping = backing.memory();
        backed = mapping.asSlice(0, 0);
        // Not the file's size: a copy may have holes where the original had reserved blocks.
        long committed = hasHeader ? LogHeader.read(mapping, LogHeader.TOP) : 0;
        range = new SharedRange(backing, Math.clamp(committed, 0, backing.capacity()));
    }

    @Override
    public SharedRange range() {
        return range;
    }

    @Override
    public MemorySegment header() {
        return mapping;
    }

    @Override
    public boolean hasHeader() {
        if (!hasHeader && file.size() > 0) {
            try {
                LogFiles.checkHeader(path, file, mapping);
            } catch (IOException unusable) {
                throw new UncheckedIOException(unusable);
            }
            hasHeader = true;
        }
        return hasHeader;
    }

    @Override
    public long start() {
        return LogHeader.FILE_SIZE;
    }

    @Override
    public long length() {
        return LogHeader.read(mapping, LogHeader.LENGTH);
    }

    @Override
    public MemorySegment view(long end) {
        MemorySegment known = backed;
        return end <= known.byteSize() ? known : widen(end);
    }

    private MemorySegment widen(long end) {
        long size = file.size();
        if (end > size) {
            throw new UncheckedIOException(new FileSystemException(
                    path.toString(), null, "truncated to " + size + " bytes while it was open"));
        }
        if (end > mapping.byteSize()) {
            throw new IllegalStateException("Another writer has grown " + path + " beyond the " + mapping.byteSize()
                    + " bytes mapped here; open it again, and resume from a cursor");
        }
        MemorySegment widened = mapping.asSlice(0, Math.min(size, mapping.byteSize()));
        backed = widened;
        return widened;
    }

    MemorySegment wholeFile() {
        return widen(0);
    }

    @Override
    public long skipZeros(long from, long to) {
        MemorySegment memory = view(to);
        long offset = skipHole(from);
        while (offset < to && Words.getAcquire(memory, offset) == 0) {
            offset = skipHole(offset + Long.BYTES);
        }
        return Math.min(offset, to);
    }

    private long skipHole(long offset) {
        return offset % HOLE_CHECK_STRIDE == 0 ? Math.max(offset, file.skipHole(offset) & -Long.BYTES) : offset;
    }

    @Override
    public boolean isFile() {
        return true;
    }

    @Override
    public boolean reserveStream(int id) {
        return locks.tryLockStream(id);
    }

    @Override
    public boolean isStreamAlive(int id) {
        return locks.isStreamLocked(id);
    }

    @Override
    public int writer() {
        return writer;
    }

    @Override
    public boolean isWriterAlive(int other) {
        return (other == writer && !mapping.isReadOnly()) || locks.isWriterLocked(other);
    }

    @Override
    public void prepare(long chunk, long size) {
        if (size >= SMALLEST_PREFAULT) {
            file.prefault(mapping.asSlice(chunk, size));
        }
    }

    @Override
    public void force() {
        try {
            file.sync();
            if (!directorySynced) {
                syncDirectory();
                directorySynced = true;
            }
        } catch (OsException refusal) {
            throw new UncheckedIOException(LogFiles.asIoException(path, refusal));
        }
    }

    /** A new file's name is not durable until its directory is, and its creator may have died before a force. */
    private void syncDirectory() {
        SharedFile directory = SharedFile.open(Objects.requireNonNull(path.getParent()), false);
        try {
            directory.sync();
        } finally {
            directory.close();
        }
    }
}
