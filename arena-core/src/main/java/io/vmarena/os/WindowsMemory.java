package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;

/** Virtual memory on 64-bit Windows. */
final class WindowsMemory implements VirtualMemory {
    private static final int MEM_COMMIT = 0x1000;
    private static final int MEM_RESERVE = 0x2000;
    private static final int MEM_DECOMMIT = 0x4000;
    private static final int MEM_RELEASE = 0x8000;
    private static final int MEM_RESET = 0x80000;
    private static final int PAGE_NOACCESS = 0x01;
    private static final int PAGE_READWRITE = 0x04;

    private static final int ERROR_NOT_ENOUGH_MEMORY = 8;
    private static final int ERROR_INVALID_PARAMETER = 87;
    private static final int ERROR_NOT_LOCKED = 158;
    private static final int ERROR_INVALID_ADDRESS = 487;
    private static final int ERROR_COMMITMENT_LIMIT = 1455;

    private static final long SYSTEM_INFO_SIZE = 48;
    private static final long SYSTEM_INFO_PAGE_SIZE_OFFSET = 4;

    /** Wiping makes untouched pages resident, so a release goes in slices and adds no more than this meanwhile. */
    private static final long RELEASE_SLICE = 4L << 20;

    private final Downcall virtualAlloc;
    private final Downcall virtualFree;
    private final Downcall virtualUnlock;
    private final long pageSize;

    /** Binds to a library whose error code the linker captures as {@code lastError}. */
    WindowsMemory(SymbolLookup kernel32, String lastError) {
        virtualAlloc = new Downcall(
                kernel32.findOrThrow("VirtualAlloc"),
                FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_INT, JAVA_INT),
                lastError);
        virtualFree = new Downcall(
                kernel32.findOrThrow("VirtualFree"),
                FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT),
                lastError);
        virtualUnlock = new Downcall(
                kernel32.findOrThrow("VirtualUnlock"),
                FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG),
                lastError);
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment info = temporary.allocate(SYSTEM_INFO_SIZE, Long.BYTES);
            new Downcall(kernel32.findOrThrow("GetSystemInfo"), FunctionDescriptor.ofVoid(JAVA_LONG), lastError)
                    .invoke(info.address());
            pageSize = info.get(JAVA_INT, SYSTEM_INFO_PAGE_SIZE_OFFSET);
        }
    }

    @SuppressWarnings("restricted")
    static SymbolLookup kernel32() {
        return SymbolLookup.libraryLookup("kernel32.dll", Arena.global());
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
            check("VirtualFree", virtualFree.invoke(address, size, MEM_DECOMMIT));
        }
    }

    @Override
    public boolean adviseHugePages(long address, long size) {
        return false; // large pages have to be committed together with their reservation
    }

    @Override
    public void unmap(long address, long size) {
        check("VirtualFree", virtualFree.invoke(address, 0, MEM_RELEASE)); // refuses any size but 0
    }

    @Override
    public Runnable unmapAction(long address, long size) {
        return Detached.action(virtualFree.withArguments(address, 0, MEM_RELEASE));
    }

    private long allocate(long address, long size, int type, int protection) {
        return check("VirtualAlloc", virtualAlloc.invoke(address, size, type, protection));
    }

    /** Unlocking pages that are not locked is the documented way, and reports an error when it works. */
    private void removeFromWorkingSet(long address, long size) {
        Downcall.Result result = virtualUnlock.invoke(address, size);
        if (result.error() != ERROR_NOT_LOCKED) {
            check("VirtualUnlock", result);
        }
    }

    private static long check(String function, Downcall.Result result) {
        if (result.value() == 0) {
            int code = result.error();
            throw new OsException(function, code, describe(code) + " (GetLastError " + code + ")");
        }
        return result.value();
    }

    private static String describe(int code) {
        return switch (code) {
            case ERROR_NOT_ENOUGH_MEMORY -> "Not enough memory or address space";
            case ERROR_INVALID_PARAMETER -> "Invalid parameter";
            case ERROR_INVALID_ADDRESS -> "Invalid address";
            case ERROR_COMMITMENT_LIMIT -> "Memory and the paging file are fully committed";
            default -> "System error";
        };
    }
}
