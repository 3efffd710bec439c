package io.vmarena.records.internal.file;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.frame.Words;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** One process's mapping of a file that any process may grow. */
public final class MappedFile {
    /** Below this a fault for each page is as cheap as one call for all. */
    private static final long SMALLEST_PREFAULT = 16 << 10;

    /** Holes are skipped unread: a sparse file would take hours, and on a full tmpfs the read would fault. */
    private static final long HOLE_CHECK_STRIDE = 4096;

    /** A new mapping is this many times the file, so that few are needed. */
    private static final long GROWTH = 4;

    private static final long WIPE_WINDOW = 1 << 20;

    /** More than the kernel reads ahead. Zeroing blindly needs a sync afterwards, so looking is cheaper up to here. */
    private static final int MOST_WINDOWS_READ = 32;

    private static final VarHandle BACKED = Handles.field(MethodHandles.lookup(), "backed", MemorySegment.class);

    private final Path path;

    private final SystemFile file;

    /**
     * Oldest first. A file that outgrows the last gets a larger one; payloads keep the others in use. Replaced under
     * this object's monitor, and the store pairs with any later load.
     */
    private volatile List<MemorySegment> mappings;

    /** The part of the mapping that the file is known to reach. Only grows, by a CAS that pairs with any later load. */
    private volatile MemorySegment backed;

    public final FileName name;

    public MappedFile(Path path, SystemFile file, MemorySegment mapping) {
        this.path = path;
        this.file = file;
        name = new FileName(path, file);
        mappings = List.of(mapping);
        backed = mapping.asSlice(0, 0);
    }

    public Path path() {
        return path;
    }

    public SystemFile file() {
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

    /** Tells whether the file is shorter than this process has seen it. */
    public boolean isTruncated() {
        long known = backed.byteSize();
        return file.size() < known;
    }

    private MemorySegment widen(long end) {
        long size = file.size();
        if (end > size) {
            throw new UncheckedIOException(new FileSystemException(
                    path.toString(), null, "truncated to " + size + " bytes while it was open"));
        }
        MemorySegment mapping = mappings.getLast();
        if (end > file.reach(mapping)) {
            mapping = mapAnew(size);
        }
        MemorySegment widened = mapping.asSlice(0, Math.min(size, file.reach(mapping)));
        MemorySegment known;
        do {
            known = backed;
        } while (known.byteSize() < widened.byteSize() && !BACKED.compareAndSet(this, known, widened));
        return widened;
    }

    private synchronized MemorySegment mapAnew(long size) {
        if (size > file.reach(mappings.getLast())) {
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

    /** Zeroes the file from an offset on, and tells whether it may have changed. Nobody else may be writing. */
    public boolean wipeFrom(long from) {
        long end = file.size() & -Long.BYTES;
        MemorySegment memory = view(end);
        // Reserved blocks count as holes until they are read, so reading ahead would draw the search through them all.
        file.allowReadAhead(memory, false);
        try {
            boolean changed = false;
            long offset = from;
            for (int windows = 0; offset < end; windows++) {
                if (windows == MOST_WINDOWS_READ && file.zero(offset, end - offset)) {
                    return true;
                }
                long limit = Math.min(end, offset + WIPE_WINDOW);
                for (long dirty = skipZeros(offset, limit); dirty < limit; dirty = skipZeros(dirty, limit)) {
                    Words.setRelease(memory, dirty, 0);
                    changed = true;
                }
                offset = Math.max(limit, file.skipHole(limit) & -Long.BYTES);
            }
            return changed;
        } finally {
            file.allowReadAhead(memory, true);
        }
    }

    /** For one thread at a time. */
    public void force() {
        try {
            file.sync();
            name.sync();
        } catch (OsException refusal) {
            throw new UncheckedIOException(asIoException(path, refusal));
        } catch (IOException nameless) {
            throw new UncheckedIOException(nameless);
        }
    }

    /** What is made of a file that has just been opened. */
    public interface Opening<T> {
        T finish(SystemFile file) throws IOException;
    }

    /** Opens a regular file, and closes it again if what is made of it fails. */
    public static <T> T open(Path path, boolean writable, Opening<T> opening) throws IOException {
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new FileSystemException(path.toString(), null, "not a regular file");
        }
        try {
            SystemFile file = SystemFile.open(path, writable);
            try {
                return opening.finish(file);
            } catch (IOException | RuntimeException | Error failure) {
                file.close();
                throw failure;
            }
        } catch (OsException refusal) {
            throw asIoException(path, refusal);
        }
    }

    public static IOException asIoException(Path path, OsException refusal) {
        IOException exception =
                switch (refusal.code()) {
                    case SystemFile.ENOENT -> new NoSuchFileException(path.toString(), null, refusal.getMessage());
                    case SystemFile.EACCES -> new AccessDeniedException(path.toString(), null, refusal.getMessage());
                    default -> new FileSystemException(path.toString(), null, refusal.getMessage());
                };
        exception.initCause(refusal);
        return exception;
    }
}
