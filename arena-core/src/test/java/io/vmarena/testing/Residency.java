package io.vmarena.testing;

import io.vmarena.os.VirtualMemory;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** Asks Linux which pages of this process can be written without a fault. */
public final class Residency {
    /** Present, and mapped only here, which the shared page of zeros is not. */
    private static final long OWN_PAGE = 1L << 63 | 1L << 56;

    private Residency() {}

    public static long bytesOf(MemorySegment segment) {
        return bytesAt(segment.address(), segment.byteSize());
    }

    /** Returns the size of the resident pages that a range touches. */
    public static long bytesAt(long address, long size) {
        long page = VirtualMemory.system().pageSize();
        int pages = Math.toIntExact(Math.ceilDiv(address + size, page) - address / page);
        ByteBuffer entries = ByteBuffer.allocate(pages * Long.BYTES).order(ByteOrder.nativeOrder());
        try (FileChannel map = FileChannel.open(Path.of("/proc/self/pagemap"))) {
            while (entries.hasRemaining()) {
                map.read(entries, address / page * Long.BYTES + entries.position());
            }
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
        long resident = 0;
        for (entries.flip(); entries.hasRemaining(); ) {
            resident += (entries.getLong() & OWN_PAGE) == OWN_PAGE ? page : 0;
        }
        return resident;
    }
}
