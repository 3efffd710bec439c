package io.vmarena.internal.block;

import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** One scratch arena's blocks. It refers to no thread, so it can free them all when theirs has gone. */
public final class MallocBlocks implements BlockSource {
    /** The JDK reads a C string a word at a time, and so past the end of a block that the string fills. */
    private static final long SPARE_BYTES = Long.BYTES;

    /**
     * Whether a scope is open on the arena. Clearing it releases the scope's last stores to the load of whoever would
     * free the memory. Setting it is plain, as the owner does that before it can lose its thread-locals.
     */
    public final AtomicBoolean inUse = new AtomicBoolean();

    private final ScratchHeap heap;

    /** Addresses, since a block leads to its thread. Guarded by this, which passes it from the owner to the cleaner. */
    private final List<Long> held = new ArrayList<>(1);

    MallocBlocks(ScratchHeap heap) {
        this.heap = heap;
    }

    @Override
    public long alignment() {
        return Requests.DEFAULT_ALIGNMENT;
    }

    @Override
    public synchronized @Nullable Block acquire(long needed, long preferred) {
        long address = heap.allocate(preferred + SPARE_BYTES, inUse);
        if (address == 0) {
            return null;
        }
        try {
            Block block = new Block(address, preferred, 0);
            held.add(address);
            return block;
        } catch (Error error) {
            heap.free(address);
            throw error;
        }
    }

    @Override
    public synchronized void free(Block block, Lifetime lifetime) {
        held.remove(Long.valueOf(block.address));
        heap.free(block.address);
    }

    @Override
    public Refusal full() {
        return Refusal.because("calloc failed; free memory, or raise ulimit -v and ulimit -d");
    }

    synchronized void freeAll() {
        while (!held.isEmpty()) {
            heap.free(held.removeLast());
        }
    }
}
