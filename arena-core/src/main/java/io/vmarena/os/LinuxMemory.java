package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;

/** Virtual memory on 64-bit Linux. The constants are those of x86-64 and AArch64. */
final class LinuxMemory extends PosixMemory {
    private static final int MAP_ANONYMOUS = 0x20;
    private static final int MADV_DONTNEED = 4;
    private static final int MADV_HUGEPAGE = 14;
    private static final int MFD_CLOEXEC = 1;

    static final LibcFunction MMAP = LibcFunction.bind("mmap", MMAP_CALL);
    static final LibcFunction MADVISE = LibcFunction.bind("madvise", RANGE_CALL);

    static final LinuxMemory INSTANCE = new LinuxMemory();

    private long emptyFile = -1;

    private LinuxMemory() {
        super(LibcFunction.SYSTEM_LIBC, MAP_ANONYMOUS);
    }

    @Override
    public void release(long address, long size) {
        MADVISE.call(address, size, MADV_DONTNEED);
    }

    @Override
    public void guard(long address, long size) {
        // Past the end of a file the fault is SIGBUS, which the JVM survives; on PROT_NONE it is a fatal SIGSEGV.
        // The address doubles as the file offset so that the kernel merges neighbouring guards into one mapping.
        replace(address, size, PROT_READ_WRITE, MAP_SHARED, emptyFile(), address);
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

    // Not in a class initializer, where running out of descriptors once would break every later guard.
    private synchronized long emptyFile() {
        if (emptyFile == -1) {
            try (Arena temporary = Arena.ofConfined()) {
                emptyFile = LibcFunction.bind("memfd_create", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT))
                        .call(temporary.allocateFrom("vmarena-guard").address(), MFD_CLOEXEC);
            }
        }
        return emptyFile;
    }
}
