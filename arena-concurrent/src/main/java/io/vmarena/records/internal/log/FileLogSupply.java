package io.vmarena.records.internal.log;

import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.file.GroupSync;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.StreamLocks;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.log.recovery.ForceTracker;
import io.vmarena.records.internal.log.recovery.ForcedMark;
import io.vmarena.records.internal.log.recovery.HeaderMender;
import io.vmarena.records.internal.wait.Rounds;
import io.vmarena.records.internal.write.BaseProducer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A log in a file that this process has mapped, and that others may have too. */
public class FileLogSupply extends LogSupply implements Rounds.Chore {

    public static final String DELETED = "the file was deleted or replaced, so its records will be lost";

    public static final String COPIED_UP =
            "an overlay file system has copied it for a writer, whose records this opener cannot see; open it again";

    private static final String TRUNCATED = "it was truncated while it was open, and its records are lost";
    private static final String SYNC_FAILED =
            "the device has failed to write a part of it, so no force can vouch for it; read its records, and then delete it";

    final MappedFile mapped;
    private final FileBacking backing;
    private final MemorySegment header;
    private final WriterLocks locks;
    private final int writer;
    private final HeaderMender mender = new HeaderMender(this);
    private final GroupSync syncs = new GroupSync(this::sync);
    private final FilePages pages;

    /** The top when this writer opened the file. */
    private final long openedAt;

    /** Made by a writer's first force. Used only within {@link #syncs}, which hands it on. */
    private @Nullable ForceTracker forces;

    /** Null while a read-only file is still empty. Set after the header was checked; carries no other data. */
    private volatile @Nullable UUID id;

    /** The top has been at least here. A racing store may lower it, and it carries no other data. */
    private volatile long reached;

    FileLogSupply(MappedFile mapped, FileBacking backing, WriterLocks locks, int writer, long largestChunk) {
        super(committedPart(mapped, backing), new StreamLocks(locks)::reserve, true, largestChunk);
        this.mapped = mapped;
        this.backing = backing;
        this.locks = locks;
        this.writer = writer;
        header = backing.memory();
        pages = new FilePages(this, mapped, backing);
        openedAt = header.isReadOnly() ? start() : top();
        if (openedAt > start()) {
            followEarlierWriters();
        }
    }

    private static SharedRange committedPart(MappedFile mapped, FileBacking backing) {
        // Not the file's size: a copy may have holes where the original had reserved blocks.
        long committed =
                mapped.file().size() < LogHeader.FILE_SIZE ? 0 : LogHeader.read(backing.memory(), LogHeader.TOP);
        return new SharedRange(backing, Math.clamp(committed, 0, backing.capacity()));
    }

    @Override
    protected BaseProducer unleasedProducer() {
        return new LogFileProducer(this);
    }

    @Override
    public MemorySegment header() {
        return header;
    }

    /** Returns false while a file that was opened read-only is still empty. */
    private boolean hasHeader() {
        if (id == null && mapped.file().size() > 0) {
            try {
                LogFileOpener.checkHeader(mapped.path(), mapped.file(), header);
            } catch (IOException unusable) {
                throw new UncheckedIOException(unusable);
            }
            id = LogHeader.checkedId(header);
        }
        return id != null;
    }

    @Override
    public UUID id() {
        return hasHeader() ? Objects.requireNonNull(id) : LogCursor.ANY_LOG;
    }

    @Override
    public long top() {
        if (!hasHeader()) {
            return start();
        }
        long top = LogHeader.read(header, LogHeader.TOP);
        return top >= start() ? top : mender.top(mapped.file().size());
    }

    @Override
    long lastOrdered() {
        if (!hasHeader()) {
            return Chunk.NONE;
        }
        long ordered = LogHeader.read(header, LogHeader.ORDERED);
        return (ordered >= 0 ? ordered : mender.ordered(mapped.file().size())) - Chunk.ALIGNMENT;
    }

    @Override
    public long settled() {
        return hasHeader() ? LogHeader.read(header, LogHeader.SETTLED) : 0;
    }

    @Override
    public boolean hasWriters() {
        return locks.hasWriters();
    }

    @Override
    public boolean wasForced(long offset) {
        return ForcedMark.covers(header, offset);
    }

    @Override
    public long offsetOf(MemorySegment payload) {
        return mapped.offsetOf(payload, start(), top());
    }

    @Override
    public long start() {
        return LogHeader.FILE_SIZE;
    }

    @Override
    long length() {
        long length = LogHeader.read(header, LogHeader.LENGTH);
        return length >= 0 ? length : mapped.file().size();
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
    public boolean isStreamAlive(int id) {
        return locks.isStreamLocked(id);
    }

    @Override
    int writer() {
        return writer;
    }

    @Override
    public boolean isWriterAlive(int other) {
        return (other == writer && !header.isReadOnly()) || locks.isWriterLocked(other);
    }

    @Override
    public void prepare(long chunk, long size) {
        noteChunk(chunk, size);
        range.commitEarly(backing.wantedAt(chunk + size));
    }

    final void noteChunk(long chunk, long size) {
        if (chunk + size > reached) {
            reached = chunk + size;
        }
        pages.prepare(chunk, size);
    }

    @Override
    public void commitAhead(long bytes) {
        range.commitAhead(top(), bytes, mapped::prefault);
    }

    @Override
    public void force() {
        syncs.await();
    }

    boolean wipeAboveTop() {
        return mapped.wipeFrom(top());
    }

    /** Returns the offset below which a power loss may have torn the file. */
    long mayBeTornBelow() {
        return openedAt;
    }

    /** Returns how the file has ceased to hold what this process has seen in it, or null. It touches no page that is gone. */
    public @Nullable String findOverwrite() throws IOException {
        long known = reached;
        if (isTruncated()) {
            return TRUNCATED;
        }
        if (!hasHeader()) {
            return null;
        }
        if (!id().equals(LogHeader.checkedId(header)) || top() < known) {
            return "it was truncated or overwritten while it was open, and its records are lost";
        }
        return mapped.name.hasLeftBehind(header, (int) LogHeader.TOP) ? COPIED_UP : null;
    }

    private boolean isTruncated() {
        return mapped.isTruncated() || (id != null && mapped.file().size() < start());
    }

    /** A writer that met a page which was cut off has left a note, and settling that would fault again. */
    private boolean cannotSettle() {
        return leftovers.newest != null && range.isOpen() && isTruncated();
    }

    @Override
    public void checkUsable() {
        checkNoDeadEnd(cannotSettle() ? TRUNCATED : null);
        super.checkUsable();
    }

    @Override
    public void settleAndClose() {
        if (cannotSettle()) {
            close();
        } else {
            super.settleAndClose();
        }
    }

    @Override
    boolean isOverwritten() {
        try {
            return findOverwrite() != null;
        } catch (IOException couldNotLook) {
            throw new UncheckedIOException(couldNotLook);
        }
    }

    public boolean isDeleted() throws IOException {
        return mapped.name.isDeleted();
    }

    private @Nullable String findDeadEnd() throws IOException {
        String overwrite = findOverwrite();
        return overwrite == null && isDeleted() ? DELETED : overwrite;
    }

    /** Makes each write throw, and each poll that finds nothing. Null takes that back. */
    public void setDeadEnd(@Nullable String problem) {
        deadEnd = problem;
        if (problem != null) {
            warnLeasesOfClose(); // after which a producer looks before each record
        }
    }

    @Override
    public boolean tryRound() {
        try {
            String problem = findDeadEnd();
            // A reader may follow a deleted file for as long as a writer has it.
            if (problem != null && !(problem.equals(DELETED) && header.isReadOnly() && hasWriters())) {
                setDeadEnd(problem);
            }
        } catch (IOException | RuntimeException | InternalError noProof) {
            // The next round looks again.
        }
        return range.isOpen();
    }

    public boolean hasFailedSync() {
        return hasHeader() && LogHeader.read(header, LogHeader.SYNC_FAILED) > 0;
    }

    private void sync() {
        try {
            checkNoDeadEnd(findOverwrite());
            syncAndMark();
            checkNoDeadEnd(findDeadEnd());
        } catch (IOException couldNotLook) {
            throw new UncheckedIOException(couldNotLook);
        }
    }

    /** The system reports lost pages once, and takes them for written. So only the header can tell later openers. */
    private void syncAndMark() {
        if (!header.isReadOnly() && forces == null) {
            forces = new ForceTracker(this, mayBeTornBelow());
        }
        ForcedMark mark = forces == null ? null : forces.published();
        mapped.force();
        checkNoDeadEnd(hasFailedSync() ? SYNC_FAILED : null);
        if (forces != null && mark != null) {
            forces.store(mark);
            pages.afterSync(mark);
        }
    }
}
