package io.vmarena.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.internal.Requests;
import io.vmarena.os.VirtualMemory;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Real memory that behaves as on a system with larger pages, and fails any call that is not aligned to them. */
public final class LargePageMemory implements VirtualMemory {
    private final VirtualMemory real;
    private final long pageSize;
    private final Map<Long, Mapping> mappings = new ConcurrentHashMap<>();

    private record Mapping(long realAddress, long size) {}

    public LargePageMemory(long pageSize) {
        this(pageSize, VirtualMemory.system());
    }

    public LargePageMemory(long pageSize, VirtualMemory real) {
        this.real = real;
        this.pageSize = Math.max(pageSize, real.pageSize());
    }

    /** Returns how many reservations have been neither unmapped nor left for later unmapping. */
    public int reservations() {
        return mappings.size();
    }

    @Override
    public long pageSize() {
        return pageSize;
    }

    @Override
    public long reserve(long size) {
        assertThat(size % pageSize).as("size beyond whole pages").isZero();
        long realAddress = real.reserve(size + pageSize);
        long address = Requests.alignUp(realAddress, pageSize);
        mappings.put(address, new Mapping(realAddress, size));
        return address;
    }

    @Override
    public void commit(long address, long size) {
        checkRange(address, size);
        real.commit(address, size);
    }

    @Override
    public void release(long address, long size) {
        checkRange(address, size);
        real.release(address, size);
    }

    @Override
    public void guard(long address, long size) {
        checkRange(address, size);
        real.guard(address, size);
    }

    @Override
    public boolean adviseHugePages(long address, long size) {
        checkRange(address, size);
        return real.adviseHugePages(address, size);
    }

    @Override
    public void unmap(long address, long size) {
        unmapAction(address, size).run();
    }

    @Override
    public Runnable unmapAction(long address, long size) {
        Mapping mapping = mappings.remove(address);
        if (mapping == null || mapping.size() != size) {
            throw new AssertionError("Not a whole reservation: " + size + " bytes at " + address);
        }
        return () -> real.unmap(mapping.realAddress(), size + pageSize);
    }

    private void checkRange(long address, long size) {
        if (address % pageSize != 0 || size % pageSize != 0) {
            throw new AssertionError("Not whole pages of " + pageSize + ": " + size + " bytes at " + address);
        }
        boolean reserved = mappings.entrySet().stream()
                .anyMatch(entry -> address >= entry.getKey()
                        && address + size <= entry.getKey() + entry.getValue().size());
        if (!reserved) {
            throw new AssertionError("Not reserved: " + size + " bytes at " + address);
        }
    }
}
