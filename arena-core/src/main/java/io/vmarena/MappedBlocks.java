package io.vmarena;

import io.vmarena.internal.Requests;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;

/** Makes each block a mapping of its own. */
record MappedBlocks(VirtualMemory os, boolean hugePages) implements BlockSource {
    /** A range this long holds a whole huge page wherever it starts. */
    private static final long HUGE_PAGES_FROM = 2 * VirtualMemory.HUGE_PAGE_SIZE;

    @Override
    public long alignment() {
        return os.pageSize();
    }

    @Override
    public Block acquire(long needed, long preferred) {
        long size = Requests.alignUp(preferred, os.pageSize());
        long address = os.reserve(size);
        try {
            os.commit(address, size);
        } catch (OsException refusal) {
            os.unmap(address, size);
            throw refusal;
        }
        if (hugePages && size >= HUGE_PAGES_FROM) {
            os.adviseHugePages(address, size);
        }
        return new Block(address, size, 0);
    }

    @Override
    public boolean release(Block block, long offset) {
        long kept = Requests.alignUp(offset, os.pageSize());
        os.release(block.address + kept, block.size - kept);
        return true;
    }

    @Override
    public void free(Block block) {
        os.unmap(block.address, block.size);
    }

    @Override
    public Refusal full() {
        return Refusal.FULL;
    }
}
