package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Detached;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;

/** The calls and constants that Linux and macOS have in common. */
abstract class PosixMemory implements VirtualMemory {
    static final int PROT_NONE = 0;
    static final int PROT_READ = 1;
    static final int PROT_READ_WRITE = 3;
    static final int MAP_SHARED = 0x01;
    static final int MAP_PRIVATE = 0x02;
    private static final int MAP_FIXED = 0x10;

    private final LibcFunction mmap;
    private final LibcFunction mprotect;
    private final LibcFunction munmap;
    private final long pageSize;
    private final int mapAnonymous;

    PosixMemory(SymbolLookup libc, int mapAnonymous) {
        this.mapAnonymous = mapAnonymous;
        mmap = LibcFunction.bind(
                libc,
                "mmap",
                FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG));
        mprotect = LibcFunction.bind(libc, "mprotect", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT));
        munmap = LibcFunction.bind(libc, "munmap", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG));
        pageSize = LibcFunction.bind(libc, "getpagesize", FunctionDescriptor.of(JAVA_INT))
                .call();
    }

    @Override
    public final long pageSize() {
        return pageSize;
    }

    @Override
    public long reserve(long size) {
        return reserveNear(0, size);
    }

    /** The system takes the address as a hint. */
    final long reserveNear(long address, long size) {
        // No MAP_NORESERVE: with it, Linux would accept a commit that it cannot back.
        return mmap.call(address, size, PROT_NONE, MAP_PRIVATE | mapAnonymous, -1, 0);
    }

    @Override
    public void commit(long address, long size) {
        if (size != 0) { // qemu's mprotect refuses an empty range
            mprotect.call(address, size, PROT_READ_WRITE);
        }
    }

    @Override
    public void unmap(long address, long size) {
        munmap.call(address, size);
    }

    @Override
    public final Runnable unmapAction(long address, long size) {
        return Detached.action(unmapping(address, size));
    }

    final MethodHandle unmapping(long address, long size) {
        return munmap.downcall().withArguments(address, size);
    }

    /** Best effort. A new mapping in the same place undoes it. */
    void leaveOutOfCoreDumps(long address, long size) {}

    /** Puts a new mapping in the place of part of a reservation. */
    final void replace(long address, long size, int protection, int flags, long descriptor, long offset) {
        if (size != 0) { // mmap refuses an empty range
            mmap.call(address, size, protection, flags | MAP_FIXED, descriptor, offset);
        }
    }
}
