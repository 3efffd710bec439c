package io.vmarena.internal.block;

import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.jvm.Quarantine;

/** Makes each block a mapping of its own, with a spare page at the end as in a {@link io.vmarena.internal.Reservation}. */
public record MappedBlocks(VirtualMemory os, boolean hugePages) implements BlockSource {
    /** A range this long holds a whole huge page wherever it starts. */
    private static final long HUGE_PAGES_FROM = 2 * VirtualMemory.HUGE_PAGE_SIZE;

    @Override
    public long alignment() {
        return os.pageSize();
    }

    @Override
    public Block acquire(long needed, long preferred) {
        long size = Requests.alignUp(preferred, os.pageSize());
        long mapped = size + os.pageSize();
        Headroom.ensure();
        long address = Quarantine.reserve(os, mapped);
        try {
            os.commit(address, mapped);
            if (hugePages && size >= HUGE_PAGES_FROM) {
                os.adviseHugePages(address, mapped);
            }
            return new Block(address, size, 0);
        } catch (OsException | Error failure) {
            os.unmap(address, mapped);
            throw failure;
        }
    }

    @Override
    public boolean release(Block block, long offset) {
        long kept = Requests.alignUp(offset, os.pageSize());
        try {
            os.release(block.address + kept, block.size - kept);
            return true;
        } catch (OsException refusal) {
            return false;
        }
    }

    @Override
    public void free(Block block, Lifetime lifetime) {
        long mapped = block.size + os.pageSize();
        lifetime.unmap(os, block.address, mapped, block.address, block.address + mapped);
    }

    @Override
    public Refusal full() {
        return Refusal.full();
    }
}
