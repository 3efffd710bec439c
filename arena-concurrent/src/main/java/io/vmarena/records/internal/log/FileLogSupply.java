package io.vmarena.records.internal.log;

import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.WriterLocks;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;

/** A log in a file that this process has mapped, and that others may have too. */
final class FileLogSupply extends LogSupply {

    private final WriterLocks locks;

    private final MappedFile mapped;
    private final int writer;

    /** Set after the header was checked; carries no other data. */
    private volatile boolean hasHeader;

    FileLogSupply(MappedFile mapped, FileBacking backing, int writer, boolean hasHeader, long largestChunk) {
        super(committedPart(backing, hasHeader), new WriterLocks(mapped.file())::tryLockStream, true, largestChunk);
        this.mapped = mapped;
        this.writer = writer;
        this.hasHeader = hasHeader;
        locks = new WriterLocks(mapped.file());
    }

    private static SharedRange committedPart(FileBacking backing, boolean hasHeader) {
        // Not the file's size: a copy may have holes where the original had reserved blocks.
        long committed = hasHeader ? LogHeader.read(backing.memory(), LogHeader.TOP) : 0;
        return new SharedRange(backing, Math.clamp(committed, 0, backing.capacity()));
    }

    @Override
    MemorySegment header() {
        return mapped.mapping();
    }

    @Override
    boolean hasHeader() {
        if (!hasHeader && mapped.file().size() > 0) {
            try {
                LogFileOpener.checkHeader(mapped.path(), mapped.file(), header());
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
    long length() {
        return LogHeader.read(header(), LogHeader.LENGTH);
    }

    @Override
    public MemorySegment view(long end) {
        return mapped.view(end);
    }

    @Override
    public long skipZeros(long from, long to) {
        return mapped.skipZeros(from, to);
    }

    @Override
    public boolean isFile() {
        return true;
    }

    @Override
    boolean isStreamAlive(int id) {
        return locks.isStreamLocked(id);
    }

    @Override
    int writer() {
        return writer;
    }

    @Override
    boolean isWriterAlive(int other) {
        return (other == writer && !header().isReadOnly()) || locks.isWriterLocked(other);
    }

    @Override
    public void prepare(long chunk, long size) {
        mapped.prefault(chunk, size);
    }

    @Override
    public void force() {
        mapped.force();
    }
}
