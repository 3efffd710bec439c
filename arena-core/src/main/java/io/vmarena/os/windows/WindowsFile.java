package io.vmarena.os.windows;

import static java.lang.foreign.ValueLayout.JAVA_CHAR;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.os.NativeFile;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.Headroom;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A file on 64-bit Windows. */
final class WindowsFile implements NativeFile {
    private static final int FILE_ATTRIBUTE_DIRECTORY = 0x10;
    private static final int USUAL_NAME_LENGTH = 260;

    // BY_HANDLE_FILE_INFORMATION
    private static final long INFORMATION_SIZE = 52;
    private static final long ATTRIBUTES = 0;
    private static final long VOLUME = 28;
    private static final long LINKS = 40;
    private static final long INDEX = 44;

    private final WindowsCalls calls;
    private final Path openedAs;
    private final long handle;
    private final boolean writable;
    private final WindowsLocks locks;

    /** This object's monitor lets one thread at a time add to them and extend them. */
    private final List<WindowsMapping> mappings = new CopyOnWriteArrayList<>();

    /** The size of the file that all mappings have followed. Stored after they did, and pairs with the load in size. */
    private volatile long followed;

    /**
     * A handle of its own, or 0 until it is needed: flushing takes the right to write, and a handle serves one call at a
     * time. Guarded by this object.
     */
    private long flusher;

    /** Guarded by this object. */
    private boolean discarded;

    private record Information(boolean isDirectory, int volume, int links, long index) {}

    WindowsFile(WindowsCalls calls, Path openedAs, long handle, boolean writable) {
        this.openedAs = openedAs;
        this.calls = calls;
        this.handle = handle;
        this.writable = writable;
        locks = new WindowsLocks(calls, handle);
    }

    @Override
    public long size() {
        long size = length();
        if (size > followed) {
            follow();
        }
        return size;
    }

    private long length() {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment size = temporary.allocate(JAVA_LONG);
            calls.getFileSize.call(handle, size.address());
            return size.get(JAVA_LONG, 0);
        }
    }

    private synchronized void follow() {
        long size = length();
        for (WindowsMapping mapping : mappings) {
            mapping.extend(size);
        }
        followed = size;
    }

    @Override
    public void writeFirstPage(MemorySegment content) {
        try (Arena temporary = Arena.ofConfined()) {
            long written = temporary.allocate(JAVA_INT).address();
            calls.writeFile.call(handle, content.address(), content.byteSize(), written, WindowsCalls.at(0, temporary));
        }
        flushDevice(); // before a mapping pads the file, or a power loss could leave nothing but zeros
        follow();
    }

    @Override
    public void truncate(long size) {
        calls.truncate(handle, size);
    }

    @Override
    public synchronized void discardContent() {
        discarded = true;
    }

    /** NTFS gives a file its clusters when it grows, unless it is sparse or compressed. */
    @Override
    public boolean allocate(long offset, long size) {
        long end = offset + size;
        if (end > length()) {
            // Whole granules at once, which a read-only mapping can follow, but no more than a mapping has room for.
            long room = end;
            for (WindowsMapping mapping : mappings) {
                room = Math.max(room, mapping.size);
            }
            WindowsMapping.growFile(calls, handle, Math.min(room, WindowsMapping.roundUp(end, WindowsMapping.GRANULE)));
        }
        size();
        return true;
    }

    @Override
    public Path currentName() {
        for (long room = USUAL_NAME_LENGTH; ; ) {
            try (Arena temporary = Arena.ofConfined()) {
                MemorySegment name = temporary.allocate(JAVA_CHAR, room);
                long length = calls.getFinalPath
                        .downcall()
                        .invoke(handle, name.address(), room, 0)
                        .value();
                if (length == 0) {
                    return openedAs; // the drivers of some volumes cannot tell
                }
                if (length < room) {
                    return WindowsCalls.pathOf(
                            new String(name.asSlice(0, 2 * length).toArray(JAVA_CHAR)));
                }
                room = length + 1;
            }
        }
    }

    @Override
    public boolean isNamed(Path name) {
        long named;
        try {
            named = calls.handleOf(name);
        } catch (OsException refusal) {
            if (refusal.code() != SystemFile.ENOENT) {
                throw refusal;
            }
            return false;
        }
        try {
            Information own = information(handle);
            Information other = information(named);
            return own.volume() == other.volume() && own.index() == other.index();
        } finally {
            calls.closeHandle.call(named);
        }
    }

    @Override
    public int linkCount() {
        return information(handle).links();
    }

    private Information information(long of) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment all = temporary.allocate(INFORMATION_SIZE, Long.BYTES);
            calls.getInformation.call(of, all.address());
            return new Information(
                    (all.get(JAVA_INT, ATTRIBUTES) & FILE_ATTRIBUTE_DIRECTORY) != 0,
                    all.get(JAVA_INT, VOLUME),
                    all.get(JAVA_INT, LINKS),
                    all.get(JAVA_LONG_UNALIGNED, INDEX));
        }
    }

    @Override
    public synchronized long map(long size) {
        Headroom.ensure();
        WindowsMapping mapping = new WindowsMapping(calls, handle, writable, size);
        try {
            mapping.extend(length());
            mappings.add(mapping);
        } catch (RuntimeException | Error failure) {
            mapping.unmap();
            throw failure;
        }
        return mapping.address;
    }

    @Override
    public long reach(MemorySegment mapped) {
        for (WindowsMapping mapping : mappings) {
            if (mapping.address == mapped.address()) {
                return mapping.reach();
            }
        }
        throw new IllegalArgumentException("Not a mapping of this file: " + mapped);
    }

    @Override
    public void sync(MemorySegment range) {
        flush(range.address(), range.address() + range.byteSize());
    }

    @Override
    public void sync() {
        if (information(handle).isDirectory()) {
            try {
                flushDevice();
            } catch (OsException notOnThisFileSystemOrForThisUser) {
                // NTFS has logged the name, and writes its log when the file is flushed.
            }
        } else {
            size();
            flush(0, Long.MAX_VALUE);
        }
    }

    private void flush(long from, long to) {
        for (WindowsMapping mapping : mappings) {
            mapping.flush(from, to);
        }
        flushDevice();
    }

    /** Only an administrator may flush a volume, and NTFS writes its log of names when any file is flushed. */
    @Override
    public void syncFileSystem() {
        flushDevice();
    }

    private void flushDevice() {
        calls.flushFile.call(flusher());
    }

    private synchronized long flusher() {
        if (flusher == 0) {
            flusher = WindowsCalls.handle(
                    calls.reopenFile,
                    handle,
                    WindowsCalls.GENERIC_WRITE,
                    WindowsCalls.SHARE_ALL,
                    WindowsCalls.FILE_FLAG_BACKUP_SEMANTICS);
        }
        return flusher;
    }

    @Override
    public boolean tryLock(long offset, long size, boolean shared) {
        return locks.tryLock(offset, size, shared);
    }

    @Override
    public void unlock(long offset, long size) {
        locks.unlock(offset, size);
    }

    @Override
    public boolean isLocked(long offset, boolean shared) {
        return locks.isLocked(offset, shared);
    }

    /**
     * Unmaps at once, on the strength of the scope's end alone. No empty pages can take a view's place in one step, and
     * a mapped file keeps its blocks and can be neither replaced nor truncated.
     */
    @Override
    public synchronized void close(MemorySegment.Scope ended) {
        try {
            for (WindowsMapping mapping : mappings) {
                mapping.unmap();
            }
            if (discarded) {
                calls.tryEmpty(handle);
            }
            locks.unlock(0, SystemFile.LOCKABLE_BYTES); // closing frees them too, but not at once
        } finally {
            if (flusher != 0) {
                calls.closeHandle.downcall().invoke(flusher);
            }
            calls.closeHandle.downcall().invoke(handle);
        }
    }
}
