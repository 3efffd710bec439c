package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A file that processes map and lock, on Linux. The JDK's channels will not do: they cannot reserve blocks or map past
 * the end, an interrupt closes them, and closing one drops every lock that the process holds on the file.
 *
 * <p>Thread-safe. Methods throw {@link OsException} when the system refuses, and {@link IllegalStateException} once
 * the file is closed.
 */
public final class SharedFile {
    public static final int ENOENT = 2;
    public static final int EACCES = 13;
    private static final int ENXIO = 6;
    private static final int EAGAIN = 11;
    private static final int EINVAL = 22;
    private static final int EOPNOTSUPP = 95;

    private static final int O_RDONLY = 0;
    private static final int O_RDWR_CREAT = 0x42;
    private static final int O_NONBLOCK_CLOEXEC = 0x80800;
    private static final int O_APPEND = 0x400;
    private static final int FALLOC_FL_ZERO_RANGE = 0x10;
    private static final int OWNER_READ_WRITE = 0x180;
    private static final int SEEK_END = 2;
    private static final int SEEK_DATA = 3;
    private static final int MS_SYNC = 4;
    private static final int MADV_NORMAL = 0;
    private static final int MADV_RANDOM = 1;
    private static final int MADV_POPULATE_WRITE = 23;
    private static final int MADV_COLLAPSE = 25;
    private static final int F_SETFL = 4;
    private static final int F_GETLK = 5;
    private static final int F_OFD_SETLK = 37;
    private static final short F_RDLCK = 0;
    private static final short F_WRLCK = 1;

    private static final short F_UNLCK = 2;
    private static final long TMPFS_MAGIC = 0x01021994;

    /** Writers that append zeros at once each overshoot by at most this. */
    private static final long LARGEST_APPEND = 64 << 10;

    private static final long CLOSE_PAUSE_NANOS = 50_000;

    /** Guarded by the class. */
    private static boolean linked;

    private final long descriptor;
    private final boolean writable;
    private final Arena lifetime = Arena.ofShared();

    private final List<Mapping> mappings = Collections.synchronizedList(new ArrayList<>());

    /**
     * The calls in progress, for which {@link #close} waits so that none uses a descriptor that was given away. Changed
     * under this object's monitor, which needs no call that could overflow the stack; the store pairs with close's load.
     */
    private volatile int users;

    /** Guarded by this object. */
    private boolean closed;

    /** Linux reports lost pages once, to whichever sync comes first. Carries no other data. */
    private volatile @Nullable OsException syncFailure;

    /** The file is mapped from {@code address} on, within a reservation. */
    private record Mapping(long reservation, long reservedSize, long address) {}

    private SharedFile(long descriptor, boolean writable) {
        this.descriptor = descriptor;
        this.writable = writable;
    }

    /** Opens a file or directory. A writable file is created, private to its owner, if it does not exist. */
    public static SharedFile open(Path path, boolean writable) {
        if (!Platform.isLinux()) {
            throw new UnsupportedOperationException("A record log in a file needs Linux");
        }
        if (!path.getFileSystem().equals(FileSystems.getDefault())) {
            throw new UnsupportedOperationException(path + " is not on the default file system");
        }
        VirtualMemory.system(); // fails clearly if native access is denied
        link();
        try (Arena temporary = Arena.ofConfined()) {
            long name = temporary.allocateFrom(JAVA_BYTE, nativeName(path)).address();
            int flags = (writable ? O_RDWR_CREAT : O_RDONLY) | O_NONBLOCK_CLOEXEC;
            return new SharedFile(Calls.OPEN.call(name, flags, OWNER_READ_WRITE), writable);
        }
    }

    /** Initializes {@link Calls} with room to spare, as the JVM would not try a second time. */
    private static synchronized void link() {
        if (!linked) {
            Headroom.ensureForLinking();
            linked = Calls.OPEN != null;
        }
    }

    /** A path's URI escapes the exact bytes of its name, whatever the locale. */
    private static byte[] nativeName(Path path) {
        String escaped = path.toUri().getRawPath();
        ByteArrayOutputStream name = new ByteArrayOutputStream();
        for (int i = 0; i < escaped.length(); i += escaped.charAt(i) == '%' ? 3 : 1) {
            name.write(escaped.charAt(i) == '%' ? Integer.parseInt(escaped, i + 1, i + 3, 16) : escaped.charAt(i));
        }
        name.write(0);
        return name.toByteArray();
    }

    public long size() {
        return call(Calls.LSEEK, descriptor, 0, SEEK_END);
    }

    /** Returns the first offset from this one on that is not in a hole, or {@link Long#MAX_VALUE}. */
    public long skipHole(long offset) {
        try {
            return call(Calls.LSEEK, descriptor, offset, SEEK_DATA);
        } catch (OsException refusal) {
            return refusal.code() == ENXIO ? Long.MAX_VALUE : offset;
        }
    }

    /** Tells whether the file is on tmpfs, where there is nothing to make durable. */
    public boolean isInMemory() {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment statfs = temporary.allocate(256, 8);
            call(Calls.FSTATFS, descriptor, statfs.address());
            return statfs.get(JAVA_LONG, 0) == TMPFS_MAGIC;
        }
    }

    /** Fills an empty file with one write, which within one page is whole or absent however the process dies. */
    public void writeFirstPage(byte[] content) {
        try (Arena temporary = Arena.ofConfined()) {
            long bytes = temporary.allocateFrom(JAVA_BYTE, content).address();
            for (long done = 0; done < content.length; ) {
                done += call(Calls.PWRITE, descriptor, bytes + done, content.length - done, done);
            }
        } catch (OsException refusal) {
            call(Calls.FTRUNCATE, descriptor, 0);
            throw refusal;
        }
    }

    /** Empties a file whose creation has failed. No process may touch a mapping of it afterwards. */
    public void discardContent() {
        call(Calls.FTRUNCATE, descriptor, 0);
    }

    /**
     * Reserves blocks for a range, growing the file to hold it. Never shrinks the file or changes its data.
     *
     * @return false if the file system cannot, in which case {@link #allocateByWriting} does
     */
    public boolean allocate(long offset, long size) {
        return fallocate(0, offset, size);
    }

    /** Turns a range into zeros without reading it and keeps its blocks, or returns false if the file system cannot. */
    public boolean zero(long offset, long size) {
        return fallocate(FALLOC_FL_ZERO_RANGE, offset, size);
    }

    private boolean fallocate(int mode, long offset, long size) {
        try {
            call(Calls.FALLOCATE, descriptor, mode, offset, size);
            return true;
        } catch (OsException refusal) {
            if (refusal.code() == EOPNOTSUPP || refusal.code() == LibcFunction.ENOSYS) {
                return false;
            }
            throw refusal;
        }
    }

    /**
     * Does what {@link #allocate} does for the mapped range at this offset. Other writers may be using any part of it,
     * so zeros are only ever appended, at whatever the end is by then, and holes are filled by write faults.
     */
    public void allocateByWriting(long offset, MemorySegment range) {
        long end = offset + range.byteSize();
        call(Calls.FCNTL, descriptor, F_SETFL, O_APPEND); // from here on, pwrite ignores its offset
        try (Arena temporary = Arena.ofConfined()) {
            long zeros = temporary.allocate(LARGEST_APPEND).address();
            for (long size = size(); size < end; size = size()) {
                call(Calls.PWRITE, descriptor, zeros, Math.min(end - size, LARGEST_APPEND), size);
            }
        }
        try {
            onPages(LinuxMemory.system().madvise, range, MADV_POPULATE_WRITE);
        } catch (OsException refusal) {
            if (refusal.code() != EINVAL) { // before Linux 5.14, where a sparse copy keeps its holes
                throw refusal;
            }
        }
    }

    /** Says whether a fault in a mapped range may read the pages around it too, as it does at first. */
    public void allowReadAhead(MemorySegment range, boolean allowed) {
        onPages(LinuxMemory.system().madvise, range, allowed ? MADV_NORMAL : MADV_RANDOM);
    }

    /** Returns the name that the file was opened by, as renamed since. It may have been deleted. */
    public Path currentName() throws IOException {
        return inspect(Files::readSymbolicLink);
    }

    public boolean isNamed(Path name) throws IOException {
        return inspect(self -> {
            try {
                return Files.isSameFile(self, name);
            } catch (FileSystemException missingOrForbidden) {
                return false;
            }
        });
    }

    /** Returns how many names lead to the file. */
    public int linkCount() throws IOException {
        return inspect(self -> (Integer) Files.getAttribute(self, "unix:nlink"));
    }

    /** Goes through /proc, since older C libraries have no fstat, and its structure differs between processors. */
    private <T> T inspect(Inspection<T> inspection) throws IOException {
        return whileOpen(() -> inspection.of(Path.of("/proc/self/fd", Long.toString(descriptor))));
    }

    private interface Inspection<T> {
        T of(Path file) throws IOException;
    }

    /** Maps from the start until {@link #close}. A page past the end of the file faults until the file reaches it. */
    public MemorySegment map(long size) {
        return whileOpen(() -> {
            int protection = writable ? LinuxMemory.PROT_READ_WRITE : LinuxMemory.PROT_READ;
            LinuxMemory os = LinuxMemory.system();
            // A huge page of the file can be mapped as one only at an aligned address.
            long reserved = wholePages(size) + VirtualMemory.HUGE_PAGE_SIZE;
            long start = Quarantine.reserve(os, reserved);
            long address = Math.ceilDiv(start, VirtualMemory.HUGE_PAGE_SIZE) * VirtualMemory.HUGE_PAGE_SIZE;
            mappings.add(new Mapping(start, reserved, address));
            // One page more, as the JDK reads a C string in words, and so up to seven bytes past its end.
            os.replace(address, size + os.pageSize(), protection, LinuxMemory.MAP_SHARED, descriptor, 0);
            MemorySegment mapping = NativeAccess.segment(address, size, lifetime);
            return writable ? mapping : mapping.asReadOnly();
        });
    }

    /** Maps the pages of a range in one call instead of one fault each. Best effort. */
    public void prefault(MemorySegment range) {
        try {
            onPages(LinuxMemory.system().madvise, range, MADV_POPULATE_WRITE);
        } catch (OsException beforeLinux514) {
            // The pages fault in as they are written.
        }
    }

    /**
     * Puts an aligned part of a file on tmpfs into one huge page, keeping its data, and tells whether that worked. The
     * file must reach the end of it.
     */
    public boolean collapse(MemorySegment hugePage) {
        try {
            onPages(LinuxMemory.system().madvise, hugePage, MADV_COLLAPSE);
            return true;
        } catch (OsException beforeLinux61OrNoneFree) {
            return false;
        }
    }

    /** Makes a mapped range durable, and with it the size of the file. */
    public void sync(MemorySegment range) {
        rememberingFailure(() -> onPages(Calls.MSYNC, range, MS_SYNC));
    }

    private void onPages(LibcFunction function, MemorySegment range, int flag) {
        long page = range.address() & -LinuxMemory.system().pageSize();
        call(function, page, range.address() + range.byteSize() - page, flag);
    }

    /** Makes the whole file durable, with all that any process wrote through a mapping. Fails if any sync has. */
    public void sync() {
        rememberingFailure(() -> call(Calls.FSYNC, descriptor));
        OsException failure = syncFailure;
        if (failure != null) {
            throw failure;
        }
    }

    /** Makes all of the file system durable, for when the directory that matters is unknown. */
    public void syncFileSystem() {
        call(Calls.SYNCFS, descriptor);
    }

    private void rememberingFailure(Runnable sync) {
        try {
            sync.run();
        } catch (OsException refusal) {
            syncFailure = refusal;
            throw refusal;
        }
    }

    /**
     * Locks bytes, which need not exist, until this object is closed or the process ends. A lock that this object
     * holds already changes its kind in one step.
     */
    public boolean tryLock(long offset, long size, boolean shared) {
        try {
            lockCommand(F_OFD_SETLK, shared ? F_RDLCK : F_WRLCK, offset, size);
            return true;
        } catch (OsException refusal) {
            if (refusal.code() == EAGAIN || refusal.code() == EACCES) {
                return false;
            }
            throw refusal;
        }
    }

    public void unlock(long offset, long size) {
        lockCommand(F_OFD_SETLK, F_UNLCK, offset, size);
    }

    /** Tells whether anyone holds this kind of lock. Unlike F_OFD_GETLK, F_GETLK sees this object's own locks too. */
    public boolean isLocked(long offset, boolean shared) {
        return lockCommand(F_GETLK, F_WRLCK, offset, 1) == (shared ? F_RDLCK : F_WRLCK);
    }

    private short lockCommand(int command, short type, long offset, long size) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment flock = temporary.allocate(32, 8); // short type, whence; long start, length; int pid
            flock.set(JAVA_SHORT, 0, type);
            flock.set(JAVA_LONG, 8, offset);
            flock.set(JAVA_LONG, 16, size);
            call(Calls.FCNTL, descriptor, command, flock.address());
            return flock.get(JAVA_SHORT, 0);
        }
    }

    /** Ends the scope of the mappings and closes the file. Its locks and blocks are free when this returns. */
    public void close() {
        Headroom.ensure();
        Quarantine quarantine = Quarantine.get();
        lifetime.close();
        synchronized (this) {
            closed = true;
        }
        while (users > 0) {
            LockSupport.parkNanos(CLOSE_PAUSE_NANOS);
        }
        try {
            retireMappings(quarantine);
        } finally {
            // Once only, and unchecked: Linux frees the descriptor whatever close reports.
            Calls.CLOSE.downcall().invoke(descriptor);
        }
    }

    /** A mapping holds the file open, so empty pages take its place as far as the file reaches. */
    private void retireMappings(Quarantine quarantine) {
        long length = Calls.LSEEK.downcall().invoke(descriptor, 0, SEEK_END).value();
        for (Mapping mapping : mappings) {
            long reached = mapping.reservedSize();
            if (length >= 0 && length < reached) {
                reached = Math.min(reached, mapping.address() - mapping.reservation() + wholePages(length));
            }
            quarantine.admit(
                    lifetime.scope(), LinuxMemory.system(), mapping.reservation(), mapping.reservedSize(), reached);
        }
    }

    private static long wholePages(long size) {
        long page = LinuxMemory.system().pageSize();
        return Math.ceilDiv(size, page) * page;
    }

    private long call(LibcFunction function, long... arguments) {
        return whileOpen(() -> function.call(arguments));
    }

    private <T, E extends Exception> T whileOpen(Action<T, E> action) throws E {
        synchronized (this) {
            if (closed) {
                throw new IllegalStateException("The file is closed");
            }
            users++;
        }
        try {
            return action.run();
        } finally {
            synchronized (this) {
                users--;
            }
        }
    }

    private interface Action<T, E extends Exception> {
        T run() throws E;
    }

    /** Bound on first use, and so only on Linux. */
    private static final class Calls {
        private static final Linker.Option THIRD_IS_VARIADIC = Linker.Option.firstVariadicArg(2);

        static final LibcFunction OPEN = LibcFunction.bind(
                "open", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_INT), THIRD_IS_VARIADIC);
        static final LibcFunction FCNTL = LibcFunction.bind(
                "fcntl", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG), THIRD_IS_VARIADIC);
        static final LibcFunction LSEEK = bind("lseek", JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_INT);
        static final LibcFunction FSTATFS = bind("fstatfs", JAVA_INT, JAVA_INT, JAVA_LONG);
        static final LibcFunction PWRITE = bind("pwrite", JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG);
        static final LibcFunction FTRUNCATE = bind("ftruncate", JAVA_INT, JAVA_INT, JAVA_LONG);
        static final LibcFunction FALLOCATE = bind("fallocate", JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG, JAVA_LONG);
        static final LibcFunction MSYNC = bind("msync", JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);
        static final LibcFunction FSYNC = bind("fsync", JAVA_INT, JAVA_INT);
        static final LibcFunction SYNCFS = bind("syncfs", JAVA_INT, JAVA_INT);
        static final LibcFunction CLOSE = bind("close", JAVA_INT, JAVA_INT);

        private static LibcFunction bind(String name, MemoryLayout result, MemoryLayout... parameters) {
            return LibcFunction.bind(name, FunctionDescriptor.of(result, parameters));
        }
    }
}
