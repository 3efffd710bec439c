package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.SymbolLookup;
import org.jspecify.annotations.Nullable;

/** Virtual memory on 64-bit Linux. The constants are those of x86-64 and AArch64. */
final class LinuxMemory extends PosixMemory {
    private static final int MAP_ANONYMOUS = 0x20;
    private static final int MAP_NORESERVE = 0x4000;
    private static final int MADV_DONTNEED = 4;
    private static final int MADV_HUGEPAGE = 14;
    private static final int MADV_DONTNEED_LOCKED = 24;
    private static final int MFD_CLOEXEC = 1;
    private static final int EINVAL = 22;

    final LibcFunction madvise;
    private final SymbolLookup libc;

    /** Guarded by this. */
    private long emptyFile = -1;

    /** Is lost with the class loader. */
    @SuppressWarnings("UnusedVariable")
    private @Nullable Object closesEmptyFile;

    LinuxMemory(SymbolLookup libc) {
        super(libc, MAP_ANONYMOUS);
        this.libc = libc;
        madvise = LibcFunction.bind(libc, "madvise", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT));
    }

    @Override
    public void release(long address, long size) {
        try {
            madvise.call(address, size, MADV_DONTNEED);
        } catch (OsException refusal) {
            if (refusal.code() != EINVAL) {
                throw refusal;
            }
            releaseLocked(address, size);
        }
    }

    /** For a range in which the program has locked pages with {@code mlock}. */
    private void releaseLocked(long address, long size) {
        try {
            madvise.call(address, size, MADV_DONTNEED_LOCKED);
        } catch (OsException beforeLinux518) {
            replace(address, size, PROT_READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        }
    }

    @Override
    public long retire(long address, long size, long reached) {
        try {
            // One mapping in the place of many, or of a file. A shared one counts neither as data nor as committed.
            replace(address, reached, PROT_READ_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        } catch (OsException strictOvercommit) {
            guard(address, reached); // the JVM survives a plain access to these
        }
        if (reached < size) {
            unmap(address + reached, size - reached);
        }
        return reached;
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
            madvise.call(address, size, MADV_HUGEPAGE);
            return true;
        } catch (OsException kernelWithoutHugePages) {
            return false;
        }
    }

    // Made on first use, so that running out of descriptors once does not break every later guard.
    private synchronized long emptyFile() {
        if (emptyFile == -1) {
            Headroom.ensureForLinking();
            Downcall close = LibcFunction.bind(libc, "close", FunctionDescriptor.of(JAVA_INT, JAVA_INT))
                    .downcall();
            try (Arena temporary = Arena.ofConfined()) {
                emptyFile =
                        createMemoryFile(temporary.allocateFrom("vmarena-guard").address());
            }
            closesEmptyFile = Detached.runWhenLost(close.withArguments(emptyFile));
        }
        return emptyFile;
    }

    private long createMemoryFile(long name) {
        if (libc.find("memfd_create").isPresent() || libc.find("syscall").isEmpty()) {
            return LibcFunction.bind(libc, "memfd_create", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT))
                    .call(name, MFD_CLOEXEC);
        }
        // The kernel had the call years before glibc 2.27 had the function.
        FunctionDescriptor threeLongs = FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG);
        return LibcFunction.bind(libc, "syscall", threeLongs, Linker.Option.firstVariadicArg(1))
                .call(LinuxSyscall.MEMFD_CREATE.number(), name, MFD_CLOEXEC);
    }
}
