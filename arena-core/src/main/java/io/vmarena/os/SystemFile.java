package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.os.jvm.BlockingCall;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.os.jvm.Quarantine;
import io.vmarena.os.posix.LibcFunction;
import io.vmarena.os.posix.LinuxFile;
import io.vmarena.os.posix.LinuxMemory;
import io.vmarena.os.posix.MacFile;
import io.vmarena.os.posix.MacMemory;
import io.vmarena.os.windows.WindowsCalls;
import io.vmarena.os.windows.WindowsMemory;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A file that processes map and lock. The JDK's channels will not do: they cannot reserve blocks or map past the end,
 * an interrupt closes them, and closing one drops every lock that the process holds on the file.
 *
 * <p>Thread-safe. Methods throw {@link OsException} when the system refuses, and {@link IllegalStateException} once
 * the file is closed.
 */
public final class SystemFile {
    // The codes that opening and deleting give on every system.
    public static final int ENOENT = 2;
    public static final int EACCES = 13;

    /** Locks lie below this offset. */
    public static final long LOCKABLE_BYTES = 1L << 48;

    private static final long CLOSE_PAUSE_NANOS = 50_000;

    /** Linked on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static NativeFile.@Nullable Namespace system;

    private final NativeFile file;
    private final boolean writable;
    private final Arena lifetime = Arena.ofShared();
    private final Use use = new Use();

    /**
     * The calls in progress, for which {@link #close} waits so that none uses a descriptor that was given away. Changed
     * under this object's monitor; the store pairs with close's load.
     */
    private volatile int users;

    /** Guarded by this object. */
    private boolean closed;

    /** Ending the scope stops every thread of the JVM, which a file that was never mapped spares them. Guarded by this object. */
    private boolean mapped;

    /** A system reports lost pages once, to whichever sync comes first. Carries no other data. */
    private volatile @Nullable OsException syncFailure;

    /** Set before the file is shared. */
    private @Nullable Runnable afterSyncFailure;

    public SystemFile(NativeFile.Namespace system, Path path, boolean writable) {
        this.writable = writable;
        file = system.open(path, writable);
    }

    /** Opens a file or directory. A writable file is created, private to its owner, if it does not exist. */
    public static SystemFile open(Path path, boolean writable) {
        Headroom.ensureForFiles();
        return new SystemFile(systemOf(path), path, writable);
    }

    /**
     * Takes a file's name away, also while others have it open and mapped, who go on using it. On Windows it stays in
     * its folder until they have closed it, under a name that ends in {@code .deleted~}.
     *
     * @return false if there was no such file
     */
    public static boolean delete(Path path) {
        try {
            systemOf(path).delete(path);
            return true;
        } catch (OsException refusal) {
            if (refusal.code() == ENOENT) {
                return false;
            }
            throw refusal;
        }
    }

    /** Tells whether {@link #close} leaves nothing in a mapping's place, so that only accesses within its scope are safe. */
    public static boolean unmapsInClose() {
        return Platform.running() == Platform.WINDOWS;
    }

    /** Tells whether {@link #delete} on the name that a file is open by leaves it usable under its other names. */
    public static boolean canDeleteOneLinkWhileOpen() {
        return Platform.running() != Platform.WINDOWS;
    }

    private static synchronized NativeFile.Namespace systemOf(Path path) {
        if (!path.getFileSystem().equals(FileSystems.getDefault())) {
            throw new UnsupportedOperationException(path + " is not on the default file system");
        }
        if (system == null) {
            VirtualMemory memory = VirtualMemory.system(); // fails clearly if native access is denied
            Headroom.ensureForLinking();
            system = switch (Platform.running()) {
                case LINUX -> new LinuxFile.LinuxCalls(LibcFunction.systemLibc(), (LinuxMemory) memory);
                case MACOS -> new MacFile.MacCalls(LibcFunction.systemLibc(), (MacMemory) memory);
                case WINDOWS -> new WindowsCalls((WindowsMemory) memory);
            };
        }
        return system;
    }

    /** Returns the size of the file. Each mapping may then be touched up to there, within its {@link #reach}. */
    public long size() {
        try (Use use = use()) {
            return use.file().size();
        }
    }

    /** Returns the first offset from this one on that may hold data, or {@link Long#MAX_VALUE}. */
    public long skipHole(long offset) {
        try (Use use = use()) {
            return use.file().skipHole(offset);
        }
    }

    /** Tells whether the file is on tmpfs, where there is nothing to make durable. */
    public boolean isInMemory() {
        try (Use use = use()) {
            return use.file().isInMemory();
        }
    }

    /** Returns the most that the file system could still give the file, or {@link Long#MAX_VALUE} if it does not say. */
    public long freeSpace() {
        try (Use use = use()) {
            return use.file().freeSpace();
        }
    }

    /** Fills an empty file with one write, which within one page is whole or absent however the process dies. */
    public void writeFirstPage(byte[] content) {
        try (Use use = use();
                Arena temporary = Arena.ofConfined()) {
            use.file().writeFirstPage(temporary.allocateFrom(JAVA_BYTE, content));
        }
    }

    /** Replaces the content of a file that nobody maps, in the blocks that it has. */
    public void overwrite(byte[] content) {
        try (Use use = use();
                Arena temporary = Arena.ofConfined()) {
            use.file().writeFirstPage(temporary.allocateFrom(JAVA_BYTE, content));
            if (use.file().size() > content.length) {
                use.file().truncate(content.length);
            }
        }
    }

    /**
     * Empties a file whose creation has failed. No process may touch a mapping of it afterwards. On Windows it happens
     * in {@link #close}, and only if nobody else has the file mapped.
     */
    public void discardContent() {
        try (Use use = use()) {
            use.file().discardContent();
        }
    }

    /**
     * Reserves blocks for a range, growing the file to hold it, or a little further. Never shrinks the file or changes
     * its data.
     *
     * @return false if the file system cannot, in which case {@link #allocateByWriting} does
     */
    public boolean allocate(long offset, long size) {
        try (Use use = use()) {
            return use.file().allocate(offset, size);
        }
    }

    /** Turns a range into zeros without reading it and keeps its blocks, or returns false if the file system cannot. */
    public boolean zero(long offset, long size) {
        try (Use use = use()) {
            return use.file().zero(offset, size);
        }
    }

    /** Does what {@link #allocate} does for the mapped range at this offset, which other writers may be using. */
    public void allocateByWriting(long offset, MemorySegment range) {
        try (Use use = use()) {
            use.file().allocateByWriting(offset, range);
        }
    }

    /** Says whether a fault in a mapped range may read the pages around it too, as it does at first. Best effort. */
    public void allowReadAhead(MemorySegment range, boolean allowed) {
        try (Use use = use()) {
            use.file().allowReadAhead(range, allowed);
        }
    }

    /** Returns the name that the file was opened by, as renamed since. It may have been deleted. */
    public Path currentName() throws IOException {
        try (Use use = use()) {
            return use.file().currentName();
        }
    }

    /** Throws if it could not look. */
    public boolean isNamed(Path name) throws IOException {
        try (Use use = use()) {
            return use.file().isNamed(name);
        }
    }

    /** Returns how many names lead to the file. */
    public int linkCount() throws IOException {
        try (Use use = use()) {
            return use.file().linkCount();
        }
    }

    /**
     * Maps from the start until {@link #close}. A page may be touched only once this object has seen the file reach it:
     * here, in {@link #size}, or by growing the file itself. On Windows any other touch ends the process, and a
     * writable mapping that is longer than the file pads it with up to 64 KiB of zeros.
     */
    public MemorySegment map(long size) {
        synchronized (this) {
            mapped = true;
        }
        try (Use use = use()) {
            MemorySegment mapping = NativeAccess.segment(use.file().map(size), size, lifetime);
            return writable ? mapping : mapping.asReadOnly();
        }
    }

    /**
     * Returns how far a result of {@link #map} can follow the file. That is its whole size, except that on Windows a
     * read-only one ends where it first met an end of the file that was no multiple of 64 KiB.
     */
    public long reach(MemorySegment mapping) {
        return file.reach(mapping);
    }

    /** Maps the pages of a range in one call instead of one fault each. Best effort. */
    public void prefault(MemorySegment range) {
        try (Use use = use()) {
            use.file().prefault(range);
        }
    }

    /**
     * Puts an aligned part of a file on tmpfs into one huge page, keeping its data, and tells whether that worked. The
     * file must reach the end of it.
     */
    public boolean collapse(MemorySegment hugePage) {
        try (Use use = use()) {
            return use.file().collapse(hugePage);
        }
    }

    /** Splits the large pages in a range that are clean, and that this process alone has mapped. Best effort. */
    public void splitPages(MemorySegment range) {
        try (Use use = use()) {
            use.file().splitPages(range);
        }
    }

    /** Drops what was read ahead from an offset on, and reads that many bytes into small pages. Best effort. */
    public void cacheInSmallPages(long offset, long size) {
        try (Use use = use()) {
            use.file().cacheInSmallPages(offset, size);
        }
    }

    /** Makes a mapped range durable, and with it the size of the file. */
    public void sync(MemorySegment range) {
        new Sync(range, false).await();
    }

    /**
     * Makes the whole file durable, with all that any process wrote through a mapping; Windows promises that only for
     * this object's own. Fails if any sync has.
     */
    public void sync() {
        new Sync(null, false).await();
        OsException failure = syncFailure;
        if (failure != null) {
            throw failure;
        }
    }

    /** Has an action run when a sync fails, whoever asked for that. */
    public void afterSyncFailure(Runnable action) {
        afterSyncFailure = action;
    }

    private OsException remember(OsException refusal) {
        syncFailure = refusal;
        if (afterSyncFailure != null) {
            afterSyncFailure.run();
        }
        return refusal;
    }

    /** Makes all names in the file system durable, for when the directory that matters is unknown. */
    public void syncFileSystem() {
        new Sync(null, true).await();
    }

    /**
     * Locks bytes, which need not exist, until they are unlocked, this object is closed or the process ends. No read or
     * write is obstructed. A shared lock is one byte long. A range that this object holds may be locked again as a
     * whole, and changes from exclusive to shared in one step, but not back.
     */
    public boolean tryLock(long offset, long size, boolean shared) {
        if (offset < 0 || size < 1 || size > (shared ? 1 : LOCKABLE_BYTES) || offset > LOCKABLE_BYTES - size) {
            throw new IllegalArgumentException("Not every system can lock " + size + " bytes at " + offset);
        }
        try (Use use = use()) {
            return use.file().tryLock(offset, size, shared);
        }
    }

    /** Gives up the locks that this object holds within a range, which may not cut through one. */
    public void unlock(long offset, long size) {
        try (Use use = use()) {
            use.file().unlock(offset, size);
        }
    }

    /** Tells whether anyone holds this kind of lock, this object included. Looking gets in nobody's way. */
    public boolean isLocked(long offset, boolean shared) {
        try (Use use = use()) {
            return use.file().isLocked(offset, shared);
        }
    }

    /** Ends the scope of the mappings and closes the file. Its locks are free when this returns. */
    public void close() {
        Headroom.ensure();
        Quarantine.get();
        boolean hasScope;
        synchronized (this) {
            checkOpen();
            hasScope = mapped;
            closed = !hasScope;
        }
        if (hasScope) {
            lifetime.close();
            synchronized (this) {
                closed = true;
            }
        }
        while (users > 0) {
            LockSupport.parkNanos(CLOSE_PAUSE_NANOS);
        }
        file.close(lifetime.scope());
    }

    /** No lambda does this, as linking one on a stack that is nearly full fails for good. */
    private Use use() {
        Headroom.ensureForTidying();
        synchronized (this) {
            checkOpen();
            users++;
        }
        return use;
    }

    private void checkOpen() {
        if (closed) {
            throw new IllegalStateException("The file is closed");
        }
    }

    /** A wait for the device: for a range, else the file, or for the whole file system. */
    private final class Sync extends BlockingCall {
        private final @Nullable MemorySegment range;
        private final boolean ofFileSystem;

        Sync(@Nullable MemorySegment range, boolean ofFileSystem) {
            this.range = range;
            this.ofFileSystem = ofFileSystem;
        }

        void await() {
            if (Thread.currentThread().isVirtual() && !isInMemory()) {
                callAside();
            } else {
                call();
            }
        }

        @Override
        protected void call() {
            try (Use use = use()) {
                if (ofFileSystem) {
                    use.file().syncFileSystem();
                } else if (range == null) {
                    use.file().sync();
                } else {
                    use.file().sync(range);
                }
            } catch (OsException refusal) {
                throw ofFileSystem ? refusal : remember(refusal);
            }
        }
    }

    /** Keeps the file open for one call. */
    private final class Use implements AutoCloseable {
        NativeFile file() {
            return file;
        }

        @Override
        public void close() {
            synchronized (SystemFile.this) {
                users--;
            }
        }
    }
}
