package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;

/** Virtual memory on 64-bit Linux. The constants are those of x86-64 and AArch64. */
final class LinuxMemory implements VirtualMemory {
    static final int PROT_NONE = 0;
    static final int PROT_READ = 1;
    static final int PROT_READ_WRITE = 3;
    static final int MAP_SHARED = 0x01;
    private static final int MAP_PRIVATE = 0x02;
    private static final int MAP_FIXED = 0x10;
    private static final int MAP_ANONYMOUS = 0x20;
    private static final int MADV_DONTNEED = 4;
    private static final int MADV_HUGEPAGE = 14;
    private static final int MFD_CLOEXEC = 1;

    private static final FunctionDescriptor RANGE_CALL =
            FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);
    static final LibcFunction MMAP = LibcFunction.bind(
            "mmap", FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG));
    static final LibcFunction MADVISE = LibcFunction.bind("madvise", RANGE_CALL);
    private static final LibcFunction MPROTECT = LibcFunction.bind("mprotect", RANGE_CALL);
    private static final LibcFunction MUNMAP =
            LibcFunction.bind("munmap", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG));

    static final LinuxMemory INSTANCE = new LinuxMemory();

    private final long pageSize =
            LibcFunction.bind("getpagesize", FunctionDescriptor.of(JAVA_INT)).call();

    private LinuxMemory() {}

    @Override
    public long pageSize() {
        return pageSize;
    }

    @Override
    public long reserve(long size) {
        // No MAP_NORESERVE: with it, mprotect would accept a commit that the system cannot back.
        return MMAP.call(0, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    }

    @Override
    public void commit(long address, long size) {
        MPROTECT.call(address, size, PROT_READ_WRITE);
    }

    @Override
    public void release(long address, long size) {
        MADVISE.call(address, size, MADV_DONTNEED);
    }

    @Override
    public void guard(long address, long size) {
        // Past the end of a file the fault is SIGBUS, which the JVM survives; on PROT_NONE it is a fatal SIGSEGV.
        // The address doubles as the file offset so that the kernel merges neighbouring guards into one mapping.
        MMAP.call(address, size, PROT_READ_WRITE, MAP_SHARED | MAP_FIXED, EmptyFile.DESCRIPTOR, address);
    }

    @Override
    public boolean adviseHugePages(long address, long size) {
        try {
            MADVISE.call(address, size, MADV_HUGEPAGE);
            return true;
        } catch (OsException kernelWithoutHugePages) {
            return false;
        }
    }

    @Override
    public void unmap(long address, long size) {
        MUNMAP.call(address, size);
    }

    private static final class EmptyFile {
        static final long DESCRIPTOR = create();

        private static long create() {
            try (Arena temporary = Arena.ofConfined()) {
                return LibcFunction.bind("memfd_create", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT))
                        .call(temporary.allocateFrom("vmarena-guard").address(), MFD_CLOEXEC);
            }
        }
    }
}
