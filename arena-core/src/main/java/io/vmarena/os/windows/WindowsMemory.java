package io.vmarena.os.windows;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Detached;
import io.vmarena.os.jvm.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;

/** Virtual memory on 64-bit Windows. */
public final class WindowsMemory implements VirtualMemory {
    private static final int MEM_COMMIT = 0x1000;
    private static final int MEM_RESERVE = 0x2000;
    private static final int MEM_DECOMMIT = 0x4000;
    private static final int MEM_RELEASE = 0x8000;
    private static final int MEM_RESET = 0x80000;
    private static final int PAGE_NOACCESS = 0x01;
    private static final int PAGE_READWRITE = 0x04;

    private static final long SYSTEM_INFO_SIZE = 48;
    private static final long SYSTEM_INFO_PAGE_SIZE_OFFSET = 4;

    /** Wiping makes untouched pages resident, so a release goes in slices and adds no more than this meanwhile. */
    private static final long RELEASE_SLICE = 4L << 20;

    private final Win32Function virtualAlloc;
    private final Win32Function virtualFree;
    private final Win32Function virtualUnlock;
    private final long pageSize;

    /** Binds to a library whose error code the linker captures as {@code lastError}. */
    public WindowsMemory(SymbolLookup kernel32, String lastError) {
        Win32Function.Library library = new Win32Function.Library(kernel32, lastError);
        virtualAlloc = library.bind("VirtualAlloc", JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_INT, JAVA_INT);
        virtualFree = library.bind("VirtualFree", JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);
        virtualUnlock = library.bind("VirtualUnlock", JAVA_INT, JAVA_LONG, JAVA_LONG);
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment info = temporary.allocate(SYSTEM_INFO_SIZE, Long.BYTES);
            library.bind("GetSystemInfo", FunctionDescriptor.ofVoid(JAVA_LONG))
                    .downcall()
                    .invoke(info.address());
            pageSize = info.get(JAVA_INT, SYSTEM_INFO_PAGE_SIZE_OFFSET);
        }
    }

    public static SymbolLookup kernel32() {
        return Win32Function.Library.named("kernel32.dll").symbols();
    }

    @Override
    public long pageSize() {
        return pageSize;
    }

    @Override
    public long reserve(long size) {
        // The allocation granularity binds only the start of a reservation, which the system chooses here.
        return allocate(0, size, MEM_RESERVE, PAGE_NOACCESS);
    }

    /** Reserves a range that begins on the allocation granularity, unless some of it is taken. */
    boolean tryReserveAt(long address, long size) {
        return virtualAlloc
                        .downcall()
                        .invoke(address, size, MEM_RESERVE, PAGE_NOACCESS)
                        .value()
                != 0;
    }

    @Override
    public void commit(long address, long size) {
        if (size != 0) {
            allocate(address, size, MEM_COMMIT, PAGE_READWRITE);
        }
    }

    @Override
    public void release(long address, long size) {
        // A thread that touched the range between a decommit and a new commit would kill the JVM. A page under
        // MEM_RESET stays accessible and either keeps its contents or turns to zeros, so a wiped one reads zero.
        for (long done = 0; done < size; done += RELEASE_SLICE) {
            long start = address + done;
            long length = Math.min(RELEASE_SLICE, size - done);
            NativeAccess.segment(start, length, Arena.global()).fill((byte) 0);
            allocate(start, length, MEM_RESET, PAGE_READWRITE);
            removeFromWorkingSet(start, length);
        }
    }

    @Override
    public void guard(long address, long size) {
        // Unlike VirtualProtect, this takes uncommitted pages too, and frees the committed ones.
        if (size != 0) { // 0 would mean the whole reservation
            virtualFree.call(address, size, MEM_DECOMMIT);
        }
    }

    @Override
    public boolean adviseHugePages(long address, long size) {
        return false; // large pages have to be committed together with their reservation
    }

    @Override
    public void unmap(long address, long size) {
        virtualFree.call(address, 0, MEM_RELEASE); // refuses any size but 0
    }

    @Override
    public Runnable unmapAction(long address, long size) {
        return Detached.action(virtualFree.downcall().withArguments(address, 0, MEM_RELEASE));
    }

    private long allocate(long address, long size, int type, int protection) {
        return virtualAlloc.call(address, size, type, protection);
    }

    /** Unlocking pages that are not locked is the documented way, and reports an error when it works. */
    private void removeFromWorkingSet(long address, long size) {
        virtualUnlock.callUnless(Win32Function.ERROR_NOT_LOCKED, address, size);
    }
}
