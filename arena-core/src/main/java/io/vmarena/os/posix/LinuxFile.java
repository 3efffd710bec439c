package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.NativeFile;
import io.vmarena.os.OsException;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** A file on 64-bit Linux. The constants are those of x86-64 and AArch64. */
public final class LinuxFile extends PosixFile {
    private static final int ENXIO = 6;
    private static final int EAGAIN = 11;
    private static final int EOPNOTSUPP = 95;

    private static final int O_CREAT = 0x40;
    private static final int O_APPEND = 0x400;
    private static final int O_NONBLOCK_CLOEXEC = 0x80800;
    private static final int FALLOC_FL_ZERO_RANGE = 0x10;
    private static final int SEEK_DATA = 3;
    private static final int MS_SYNC = 4;
    private static final int MADV_NORMAL = 0;
    private static final int MADV_RANDOM = 1;
    private static final int MADV_COLD = 20;
    private static final int MADV_POPULATE_WRITE = 23;
    private static final int MADV_COLLAPSE = 25;
    private static final int POSIX_FADV_WILLNEED = 3;
    private static final int POSIX_FADV_DONTNEED = 4;
    private static final int F_GETLK = 5;
    private static final int F_OFD_SETLK = 37;
    private static final int F_RDLCK = 0;
    private static final int F_WRLCK = 1;
    private static final int F_UNLCK = 2;

    private static final long TMPFS_MAGIC = 0x01021994;

    // The words of struct statfs.
    private static final int F_TYPE = 0;
    private static final int F_BSIZE = 1;
    private static final int F_BLOCKS = 2;
    private static final int F_BFREE = 3;

    /** Smaller folios cost a sync too little to be worth a call each. */
    private static final long SMALLEST_SPLIT = 32 << 10;

    private final LinuxCalls calls;

    /** Carries no other data. A race only repeats the full sync. */
    private volatile boolean wasSynced;

    public static final class LinuxCalls extends Calls {
        private final LibcFunction madvise;
        private final LibcFunction fstatfs = bind("fstatfs", JAVA_INT, JAVA_INT, JAVA_LONG);
        private final LibcFunction fallocate = bind("fallocate", JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG, JAVA_LONG);
        private final LibcFunction fadvise = bind("posix_fadvise", JAVA_INT, JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);
        private final LibcFunction fdatasync = bind("fdatasync", JAVA_INT, JAVA_INT);
        private final LibcFunction syncfs = bind("syncfs", JAVA_INT, JAVA_INT);

        public LinuxCalls(SymbolLookup libc, LinuxMemory memory) {
            // struct flock: short type, whence; long start, length; int pid
            super(libc, memory, new Locking(F_OFD_SETLK, F_GETLK, EAGAIN, F_RDLCK, F_WRLCK, F_UNLCK, 0, 8, 16));
            madvise = memory.madvise;
        }

        @Override
        public NativeFile open(Path path, boolean writable) {
            return new LinuxFile(this, descriptorOf(path, writable, O_CREAT, O_NONBLOCK_CLOEXEC), writable);
        }
    }

    private LinuxFile(LinuxCalls calls, long descriptor, boolean writable) {
        super(calls, descriptor, writable);
        this.calls = calls;
    }

    @Override
    public long skipHole(long offset) {
        try {
            return calls.lseek.call(descriptor, offset, SEEK_DATA);
        } catch (OsException refusal) {
            return refusal.code() == ENXIO ? Long.MAX_VALUE : offset;
        }
    }

    @Override
    public boolean isInMemory() {
        return fileSystem()[F_TYPE] == TMPFS_MAGIC;
    }

    @Override
    public long freeSpace() {
        long[] figures = fileSystem();
        return figures[F_BLOCKS] == 0 ? Long.MAX_VALUE : figures[F_BFREE] * figures[F_BSIZE];
    }

    private long[] fileSystem() {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment statfs = temporary.allocate(256, 8);
            calls.fstatfs.call(descriptor, statfs.address());
            return statfs.toArray(JAVA_LONG);
        }
    }

    @Override
    public boolean allocate(long offset, long size) {
        return fallocate(0, offset, size);
    }

    @Override
    public boolean zero(long offset, long size) {
        return fallocate(FALLOC_FL_ZERO_RANGE, offset, size);
    }

    /** On tmpfs, Linux 6.1 undoes the whole call at any signal. So it is cut until a piece fits between two. */
    private boolean fallocate(int mode, long offset, long size) {
        try {
            long piece = size;
            for (long done = 0; done < size; ) {
                piece = Math.min(piece, size - done);
                if (calls.fallocate.callUnlessInterrupted(descriptor, mode, offset + done, piece)
                        == LibcFunction.INTERRUPTED) {
                    piece = wholePages(Math.ceilDiv(piece, 2));
                } else {
                    done += piece;
                }
            }
            return true;
        } catch (OsException refusal) {
            if (refusal.code() == EOPNOTSUPP || refusal.code() == LibcFunction.ENOSYS) {
                return false;
            }
            throw refusal;
        }
    }

    /** Write faults fill the holes. */
    @Override
    public void allocateByWriting(long offset, MemorySegment range) {
        appendZerosUpTo(offset + range.byteSize(), O_APPEND);
        try {
            onPages(calls.madvise, range, MADV_POPULATE_WRITE);
        } catch (OsException refusal) {
            if (refusal.code() != EINVAL) { // before Linux 5.14, where a sparse copy keeps its holes
                throw refusal;
            }
        }
    }

    @Override
    public void allowReadAhead(MemorySegment range, boolean allowed) {
        onPages(calls.madvise, range, allowed ? MADV_NORMAL : MADV_RANDOM);
    }

    @Override
    public void prefault(MemorySegment range) {
        try {
            onPages(calls.madvise, range, MADV_POPULATE_WRITE);
        } catch (OsException beforeLinux514) {
            // The pages fault in as they are written.
        }
    }

    /** The kernel splits a folio to follow advice on a part of it, and this advice only makes one page older. */
    @Override
    public void splitPages(MemorySegment range) {
        try {
            for (long at = 0; at < range.byteSize(); at += SMALLEST_SPLIT - (range.address() + at) % SMALLEST_SPLIT) {
                onPages(calls.madvise, range.asSlice(at, 1), MADV_COLD);
            }
        } catch (OsException beforeLinux54OrLocked) {
            // The folios stay as they are.
        }
    }

    /** Pages that are asked for are small, and a fault on one reads nothing ahead. */
    @Override
    public void cacheInSmallPages(long offset, long size) {
        try {
            calls.fadvise.call(descriptor, offset, 0, POSIX_FADV_DONTNEED);
            calls.fadvise.call(descriptor, offset, size, POSIX_FADV_WILLNEED);
        } catch (OsException missing) {
            // The kernel chooses.
        }
    }

    @Override
    public boolean collapse(MemorySegment hugePage) {
        try {
            onPages(calls.madvise, hugePage, MADV_COLLAPSE);
            return true;
        } catch (OsException beforeLinux61OrNoneFree) {
            return false;
        }
    }

    @Override
    public Path currentName() throws IOException {
        return Files.readSymbolicLink(self());
    }

    @Override
    public boolean isNamed(Path name) throws IOException {
        try {
            return Files.isSameFile(self(), name);
        } catch (NoSuchFileException missing) {
            return false;
        }
    }

    @Override
    public int linkCount() throws IOException {
        return (Integer) Files.getAttribute(self(), "unix:nlink");
    }

    /** Older C libraries have no fstat, and its structure differs between processors. */
    private Path self() {
        return Path.of("/proc/self/fd", Long.toString(descriptor));
    }

    @Override
    public void sync(MemorySegment range) {
        onPages(calls.msync, range, MS_SYNC);
    }

    /** After the first, fsync would add only the file's times, at the price of one more write to the device. */
    @Override
    public void sync() {
        (wasSynced ? calls.fdatasync : calls.fsync).call(descriptor);
        wasSynced = true;
    }

    @Override
    public void syncFileSystem() {
        calls.syncfs.call(descriptor);
    }

    @Override
    void detach(long reservation, long size) {
        // Retiring replaces the mapping.
    }
}
