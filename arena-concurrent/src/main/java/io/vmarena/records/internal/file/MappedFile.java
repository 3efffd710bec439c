package io.vmarena.records.internal.file;

import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import io.vmarena.os.SharedFile;
import io.vmarena.records.internal.frame.Words;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** One process's mapping of a file that any process may grow. */
public final class MappedFile {
    /** Below this a fault for each page is as cheap as one call for all. */
    private static final long SMALLEST_PREFAULT = 16 << 10;

    /** Holes are skipped unread: a sparse file would take hours, and on a full tmpfs the read would fault. */
    private static final long HOLE_CHECK_STRIDE = 4096;

    /** A new mapping is this many times the file, so that few are needed. */
    private static final long GROWTH = 4;

    private final Path path;

    private final SharedFile file;

    /**
     * Oldest first. A file that outgrows the last gets a larger one; payloads keep the others in use. Replaced under
     * this object's monitor, and the store pairs with any later load.
     */
    private volatile List<MemorySegment> mappings;

    /** The part of the mapping that the file is known to reach. Racing stores may shrink it, which costs a call. */
    private volatile MemorySegment backed;

    private volatile boolean directorySynced;

    public MappedFile(Path path, SharedFile file, MemorySegment mapping) {
        this.path = path;
        this.file = file;
        mappings = List.of(mapping);
        backed = mapping.asSlice(0, 0);
    }

    public Path path() {
        return path;
    }

    public SharedFile file() {
        return file;
    }

    /** Returns a segment's offset in the file if it lies between two offsets, and otherwise a negative number. */
    public long offsetOf(MemorySegment segment, long from, long to) {
        List<MemorySegment> all = mappings;
        for (int i = 0; i < all.size(); i++) {
            long base = all.get(i).address();
            if (Requests.liesWithin(
                    segment, base + from, Math.min(to, all.get(i).byteSize()) - from)) {
                return segment.address() - base;
            }
        }
        return -1;
    }

    /** Returns the mapping up to at least {@code end}, as far as the file reaches. */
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
        MemorySegment mapping = mappings.getLast();
        if (end > mapping.byteSize()) {
            mapping = mapAnew(size);
        }
        MemorySegment widened = mapping.asSlice(0, Math.min(size, mapping.byteSize()));
        backed = widened;
        return widened;
    }

    private synchronized MemorySegment mapAnew(long size) {
        if (size > mappings.getLast().byteSize()) {
            List<MemorySegment> more = new ArrayList<>(mappings);
            try {
                more.add(file.map(GROWTH * size));
            } catch (OsException noAddressSpace) {
                throw new UncheckedIOException(asIoException(path, noAddressSpace));
            }
            mappings = more;
        }
        return mappings.getLast();
    }

    /** Returns the offset of the first word in a range that is not zero, or its end. */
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

    public void prefault(long offset, long size) {
        if (size >= SMALLEST_PREFAULT) {
            file.prefault(view(offset + size).asSlice(offset, size));
        }
    }

    public void force() {
        try {
            file.sync();
            if (!directorySynced) {
                syncDirectory();
                directorySynced = true;
            }
        } catch (OsException refusal) {
            throw new UncheckedIOException(asIoException(path, refusal));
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

    public static IOException asIoException(Path path, OsException refusal) {
        IOException exception =
                switch (refusal.code()) {
                    case SharedFile.ENOENT -> new NoSuchFileException(path.toString(), null, refusal.getMessage());
                    case SharedFile.EACCES -> new AccessDeniedException(path.toString(), null, refusal.getMessage());
                    default -> new FileSystemException(path.toString(), null, refusal.getMessage());
                };
        exception.initCause(refusal);
        return exception;
    }
}
