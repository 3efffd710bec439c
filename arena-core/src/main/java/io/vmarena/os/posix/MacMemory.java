package io.vmarena.os.posix;

import java.lang.foreign.SymbolLookup;

/** Virtual memory on macOS. The constants are those of XNU's {@code bsd/sys/mman.h}. */
public final class MacMemory extends PosixMemory {
    private static final int MAP_ANON = 0x1000;

    public MacMemory(SymbolLookup libc) {
        super(libc, MAP_ANON);
    }

    @Override
    public void release(long address, long size) {
        // MADV_DONTNEED does not zero pages here. XNU swaps a fixed mapping in under one hold of the address map's
        // lock, so a thread that touches the range meanwhile waits and then finds the new pages.
        replace(address, size, PROT_READ_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    }

    @Override
    public void guard(long address, long size) {
        // XNU reports a protection fault as SIGBUS, which the JVM survives.
        replace(address, size, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
    }

    @Override
    public boolean adviseHugePages(long address, long size) {
        return false;
    }
}
