package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import io.vmarena.os.NativeFile;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.Quarantine;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Map;

/** A file on macOS. The constants are those of XNU's {@code bsd/sys}: fcntl.h, mman.h, stat.h and errno.h. */
public final class MacFile extends PosixFile {
    private static final int ENOTTY = 25;
    private static final int EAGAIN = 35;
    private static final int ENOTSUP = 45;

    private static final int O_APPEND = 0x8;
    private static final int O_CREAT = 0x200;
    private static final int O_NONBLOCK_CLOEXEC = 0x1000004;
    private static final int MS_SYNC = 0x10;
    private static final int F_GETLK = 7;
    private static final int F_GETPATH = 50;
    private static final int F_FULLFSYNC = 51;
    private static final int F_OFD_SETLK = 90;
    private static final int F_RDLCK = 1;
    private static final int F_UNLCK = 2;
    private static final int F_WRLCK = 3;
    private static final int S_IFMT = 0xF000;
    private static final int S_IFREG = 0x8000;

    private static final long MAXPATHLEN = 1024;
    private static final long STAT_SIZE = 144;
    private static final long STAT_DEVICE = 0;
    private static final long STAT_MODE = 4;
    private static final long STAT_LINKS = 6;
    private static final long STAT_INODE = 8;

    private final MacCalls calls;

    private record Status(int device, boolean regular, int links, long inode) {}

    public static final class MacCalls extends Calls {
        private final LibcFunction fstat;
        private final LibcFunction sync;

        public MacCalls(SymbolLookup libc, MacMemory memory) {
            // struct flock: long start, length; int pid; short type, whence
            super(libc, memory, new Locking(F_OFD_SETLK, F_GETLK, EAGAIN, F_RDLCK, F_WRLCK, F_UNLCK, 20, 0, 8));
            // On Intel the plain name fills an older structure.
            String name = libc.find("fstat$INODE64").isPresent() ? "fstat$INODE64" : "fstat";
            fstat = bind(name, JAVA_INT, JAVA_INT, JAVA_LONG);
            sync = LibcFunction.bind(libc, "sync", FunctionDescriptor.ofVoid());
        }

        @Override
        public NativeFile open(Path path, boolean writable) {
            return new MacFile(this, descriptorOf(path, writable, O_CREAT, O_NONBLOCK_CLOEXEC), writable);
        }
    }

    private MacFile(MacCalls calls, long descriptor, boolean writable) {
        super(calls, descriptor, writable);
        this.calls = calls;
    }

    /** F_PREALLOCATE leaves the size to ftruncate, with which a slower writer would cut off what a faster one wrote. */
    @Override
    public boolean allocate(long offset, long size) {
        appendZerosUpTo(offset + size, O_APPEND);
        return true;
    }

    @Override
    public Path currentName() {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment name = temporary.allocate(MAXPATHLEN);
            calls.fcntl.call(descriptor, F_GETPATH, name.address());
            return Path.of(name.getString(0));
        } catch (OsException refusal) {
            if (refusal.code() == SystemFile.ENOENT) {
                return Path.of("/.deleted");
            }
            throw refusal;
        }
    }

    @Override
    public boolean isNamed(Path name) throws IOException {
        Status own = status();
        try {
            Map<String, Object> other = Files.readAttributes(name, "unix:dev,ino");
            return other.get("dev") instanceof Long device
                    && device.intValue() == own.device()
                    && Long.valueOf(own.inode()).equals(other.get("ino"));
        } catch (NoSuchFileException missing) {
            return false;
        }
    }

    @Override
    public int linkCount() {
        return status().links();
    }

    private Status status() {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment stat = temporary.allocate(STAT_SIZE, Long.BYTES);
            calls.fstat.call(descriptor, stat.address());
            return new Status(
                    stat.get(JAVA_INT, STAT_DEVICE),
                    (stat.get(JAVA_SHORT, STAT_MODE) & S_IFMT) == S_IFREG,
                    Short.toUnsignedInt(stat.get(JAVA_SHORT, STAT_LINKS)),
                    stat.get(JAVA_LONG, STAT_INODE));
        }
    }

    @Override
    public void sync(MemorySegment range) {
        onPages(calls.msync, range, MS_SYNC);
        flushDevice();
    }

    /** Only msync is sure to find pages that were written through a mapping, and ours may be shorter than the file. */
    @Override
    public void sync() {
        long size = status().regular() ? wholePages(size()) : 0;
        if (size > 0) {
            PosixMemory os = calls.memory;
            long whole = Quarantine.reserve(os, size);
            try {
                os.replace(whole, size, PosixMemory.PROT_READ, PosixMemory.MAP_SHARED, descriptor, 0);
                calls.msync.call(whole, size, MS_SYNC);
            } finally {
                os.unmap(whole, size);
            }
        }
        flushDevice();
    }

    /** The fsync of macOS leaves the data in the drive's cache. */
    private void flushDevice() {
        try {
            calls.fcntl.call(descriptor, F_FULLFSYNC, 0);
        } catch (OsException refusal) {
            if (refusal.code() != ENOTSUP && refusal.code() != ENOTTY && refusal.code() != EINVAL) {
                throw refusal;
            }
            calls.fsync.call(descriptor); // all that this file system offers
        }
    }

    @Override
    public void syncFileSystem() {
        calls.sync.call();
        flushDevice();
    }

    @Override
    void detach(long reservation, long size) {
        calls.memory.release(reservation, size);
    }
}
