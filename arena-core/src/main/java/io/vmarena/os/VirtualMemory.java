package io.vmarena.os;

import io.vmarena.os.jvm.Detached;

/**
 * One operating system's address-space calls. Addresses and sizes are multiples of {@link #pageSize()}, and a range
 * lies within one reservation. Committing, releasing or guarding an empty range does nothing. Every method throws
 * {@link OsException} when the system refuses.
 */
public interface VirtualMemory {
    /** The size of a transparent huge page on x86-64, and on AArch64 with 4 KiB pages. */
    long HUGE_PAGE_SIZE = 2L << 20;

    long NO_LIMIT = Long.MAX_VALUE;

    /** What is kept of a reservation, whether that makes one mapping with its like next to it, and the action that ends it. */
    record Retired(long address, long size, boolean merges, Runnable unmap) {}

    /**
     * Returns the implementation for the running system.
     *
     * @throws UnsupportedOperationException on a 32-bit JVM, or a system other than Linux, macOS and Windows
     */
    static VirtualMemory system() {
        return SystemMemory.get();
    }

    long pageSize();

    /** Reserves inaccessible address space, which costs no memory, and returns its address. */
    long reserve(long size);

    /** Makes reserved pages readable and writable. New pages read as zero; committed ones keep their contents. */
    void commit(long address, long size);

    /** Gives the memory behind committed pages back. They stay accessible throughout, and read as zero afterwards. */
    void release(long address, long size);

    /**
     * Discards reserved or committed pages and makes any access to them fault. On Linux and macOS the JVM turns a plain
     * access from Java into an {@link InternalError}; an atomic one, one from native code and any on Windows end the
     * process. The pages are never committed or released again.
     */
    void guard(long address, long size);

    /** Asks for huge pages in a reserved range. Returns false, and never throws, where there are none. */
    boolean adviseHugePages(long address, long size);

    /** Ends a whole reservation, given exactly as {@link #reserve} made it. */
    void unmap(long address, long size);

    /** Returns how many more bytes of addresses the process may take, or {@link #NO_LIMIT}. */
    default long spareAddresses() {
        return NO_LIMIT;
    }

    /** Links what {@link #retire} needs, which could fail once a scope has ended. */
    default void prepareToRetire() {
        unmapAction(0, 0);
    }

    /**
     * Makes a reservation that is no longer used as cheap as the system allows. Of its first {@code reached} bytes, the
     * accessible ones stay so throughout; their contents are lost.
     */
    default Retired retire(long address, long size, long reached) {
        return new Retired(address, size, false, unmapAction(address, size));
    }

    /** Returns an action that calls {@link #unmap}. The real systems return one that is {@link Detached}. */
    default Runnable unmapAction(long address, long size) {
        return () -> unmap(address, size);
    }
}
