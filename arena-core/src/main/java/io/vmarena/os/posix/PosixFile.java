package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import io.vmarena.os.NativeFile;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Quarantine;
import java.io.ByteArrayOutputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** What files on Linux and macOS have in common. Locks belong to the open file description, not to the process. */
abstract class PosixFile implements NativeFile {
    static final int EINVAL = 22;
    static final int F_SETFL = 4;

    private static final int SEEK_END = 2;
    private static final long FLOCK_SIZE = 32;

    /** Writers that append zeros at once each overshoot by at most this. */
    private static final long LARGEST_APPEND = 64 << 10;

    final long descriptor;
    private final Calls calls;
    private final boolean writable;
    private final List<Mapping> mappings = Collections.synchronizedList(new ArrayList<>());

    /** The file is mapped from {@code address} on, within a reservation. */
    private record Mapping(long reservation, long reservedSize, long address) {}

    /** A system's commands and error for locks, its kinds of lock, and the offsets in its {@code struct flock}. */
    record Locking(
            int set,
            int get,
            int busy,
            int shared,
            int exclusive,
            int none,
            long typeAt,
            long startAt,
            long lengthAt) {}

    /** The functions that both systems have. */
    abstract static class Calls implements Namespace {
        private static final int O_RDWR = 2;
        private static final int OWNER_READ_WRITE = 0x180;

        final PosixMemory memory;
        final LibcFunction fcntl;
        final LibcFunction lseek;
        final LibcFunction msync;
        final LibcFunction fsync;
        private final LibcFunction open;
        private final LibcFunction unlink;
        private final LibcFunction write;
        private final LibcFunction pwrite;
        private final LibcFunction ftruncate;
        private final LibcFunction close;
        private final SymbolLookup libc;
        private final Locking locking;

        Calls(SymbolLookup libc, PosixMemory memory, Locking locking) {
            this.libc = libc;
            this.memory = memory;
            this.locking = locking;
            // Apple silicon passes variadic arguments on the stack.
            Linker.Option variadic = Linker.Option.firstVariadicArg(2);
            open = LibcFunction.bind(
                    libc, "open", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_INT), variadic);
            fcntl = LibcFunction.bind(
                    libc, "fcntl", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG), variadic);
            unlink = bind("unlink", JAVA_INT, JAVA_LONG);
            lseek = bind("lseek", JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_INT);
            write = bind("write", JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_LONG);
            pwrite = bind("pwrite", JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG);
            ftruncate = bind("ftruncate", JAVA_INT, JAVA_INT, JAVA_LONG);
            msync = bind("msync", JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);
            fsync = bind("fsync", JAVA_INT, JAVA_INT);
            close = bind("close", JAVA_INT, JAVA_INT);
        }

        final LibcFunction bind(String name, MemoryLayout result, MemoryLayout... parameters) {
            return LibcFunction.bind(libc, name, FunctionDescriptor.of(result, parameters));
        }

        final long descriptorOf(Path path, boolean writable, int create, int otherFlags) {
            try (Arena temporary = Arena.ofConfined()) {
                int flags = (writable ? O_RDWR | create : 0) | otherFlags;
                return open.call(nativeName(path, temporary), flags, OWNER_READ_WRITE);
            }
        }

        @Override
        public final void delete(Path path) {
            try (Arena temporary = Arena.ofConfined()) {
                unlink.call(nativeName(path, temporary));
            }
        }

        /** A path's URI escapes the exact bytes of its name, whatever the locale. */
        private static long nativeName(Path path, Arena arena) {
            String escaped = path.toUri().getRawPath();
            ByteArrayOutputStream name = new ByteArrayOutputStream();
            for (int i = 0; i < escaped.length(); i += escaped.charAt(i) == '%' ? 3 : 1) {
                name.write(escaped.charAt(i) == '%' ? Integer.parseInt(escaped, i + 1, i + 3, 16) : escaped.charAt(i));
            }
            name.write(0);
            return arena.allocateFrom(JAVA_BYTE, name.toByteArray()).address();
        }
    }

    PosixFile(Calls calls, long descriptor, boolean writable) {
        this.calls = calls;
        this.descriptor = descriptor;
        this.writable = writable;
    }

    @Override
    public final long size() {
        return calls.lseek.call(descriptor, 0, SEEK_END);
    }

    @Override
    public final void writeFirstPage(MemorySegment content) {
        try {
            for (long done = 0; done < content.byteSize(); ) {
                done += calls.pwrite.call(descriptor, content.address() + done, content.byteSize() - done, done);
            }
        } catch (OsException refusal) {
            discardContent();
            throw refusal;
        }
    }

    @Override
    public final void truncate(long size) {
        calls.ftruncate.call(descriptor, size);
    }

    @Override
    public final void discardContent() {
        truncate(0);
    }

    /** Other writers may be using any part of the file, so zeros go only to whatever the end is by then. */
    final void appendZerosUpTo(long end, int appendFlag) {
        calls.fcntl.call(descriptor, F_SETFL, appendFlag);
        try (Arena temporary = Arena.ofConfined()) {
            long zeros = temporary.allocate(LARGEST_APPEND).address();
            for (long size = size(); size < end; size = size()) {
                calls.write.call(descriptor, zeros, Math.min(end - size, LARGEST_APPEND));
            }
        }
    }

    @Override
    public final long map(long size) {
        PosixMemory os = calls.memory;
        // A huge page of the file can be mapped as one only at an aligned address.
        long alignment = size < VirtualMemory.HUGE_PAGE_SIZE ? os.pageSize() : VirtualMemory.HUGE_PAGE_SIZE;
        long reserved = wholePages(size) + alignment;
        long start = Quarantine.reserve(os, reserved);
        long address = Math.ceilDiv(start, alignment) * alignment;
        mappings.add(new Mapping(start, reserved, address));
        int protection = writable ? PosixMemory.PROT_READ_WRITE : PosixMemory.PROT_READ;
        // One page more, as the JDK reads a C string in words, and so up to seven bytes past its end.
        os.replace(address, wholePages(size) + os.pageSize(), protection, PosixMemory.MAP_SHARED, descriptor, 0);
        os.leaveOutOfCoreDumps(start, reserved); // Linux would dump all of it once the file is deleted
        return address;
    }

    final void onPages(LibcFunction function, MemorySegment range, int flag) {
        long page = range.address() & -calls.memory.pageSize();
        function.call(page, range.address() + range.byteSize() - page, flag);
    }

    @Override
    public final boolean tryLock(long offset, long size, boolean shared) {
        Locking locking = calls.locking;
        try {
            lockCommand(locking.set(), shared ? locking.shared() : locking.exclusive(), offset, size);
            return true;
        } catch (OsException refusal) {
            if (refusal.code() == locking.busy() || refusal.code() == SystemFile.EACCES) {
                return false;
            }
            throw refusal;
        }
    }

    @Override
    public final void unlock(long offset, long size) {
        lockCommand(calls.locking.set(), calls.locking.none(), offset, size);
    }

    /** Asks as the process, with F_GETLK: unlike F_OFD_GETLK, that sees this object's own locks too. */
    @Override
    public final boolean isLocked(long offset, boolean shared) {
        Locking locking = calls.locking;
        int held = lockCommand(locking.get(), locking.exclusive(), offset, 1);
        return held == (shared ? locking.shared() : locking.exclusive());
    }

    private int lockCommand(int command, int type, long offset, long size) {
        Locking layout = calls.locking;
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment flock = temporary.allocate(FLOCK_SIZE, Long.BYTES);
            flock.set(JAVA_SHORT, layout.typeAt(), (short) type);
            flock.set(JAVA_LONG, layout.startAt(), offset);
            flock.set(JAVA_LONG, layout.lengthAt(), size);
            calls.fcntl.call(descriptor, command, flock.address());
            return flock.get(JAVA_SHORT, layout.typeAt());
        }
    }

    @Override
    public final void close(MemorySegment.Scope ended) {
        try {
            retireMappings(ended);
            unlockAll();
        } finally {
            // Once only, and unchecked: the descriptor is free whatever close reports.
            calls.close.downcall().invoke(descriptor);
        }
    }

    /** A child that is being started has a copy of the descriptor until its exec, and would keep the locks that long. */
    private void unlockAll() {
        try {
            unlock(0, SystemFile.LOCKABLE_BYTES);
        } catch (OsException takesNoLocks) {
            // Then it has none.
        }
    }

    /** A mapping holds the file open, so empty pages take its place as far as the file reaches. */
    private void retireMappings(MemorySegment.Scope ended) {
        long length = calls.lseek.downcall().invoke(descriptor, 0, SEEK_END).value();
        for (Mapping mapping : mappings) {
            long reached = mapping.reservedSize();
            if (length >= 0 && length < reached) {
                reached = Math.min(reached, mapping.address() - mapping.reservation() + wholePages(length));
            }
            detach(mapping.reservation(), mapping.reservedSize());
            Quarantine.get().admit(ended, calls.memory, mapping.reservation(), mapping.reservedSize(), reached);
        }
    }

    /** Takes the file out of a reservation and leaves it accessible, unless {@link VirtualMemory#retire} does. */
    abstract void detach(long reservation, long size);

    final long wholePages(long size) {
        long page = calls.memory.pageSize();
        return Math.ceilDiv(size, page) * page;
    }
}
