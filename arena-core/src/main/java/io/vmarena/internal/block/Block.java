package io.vmarena.internal.block;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** One link in a {@link BlockSpace}'s chain. All of it is accessible until its source takes it back. */
public final class Block {
    public final long address;
    public final long size;

    /** The part that counts against the capacity: less than the size after a trim, or in the last block that fits. */
    long committed;

    /** The next in the list that holds this block. Linking needs no call and no heap, so it cannot fail half way. */
    @Nullable
    Block next;

    /** All of the block under its generation's lifetime, once it has been the window. */
    @Nullable
    MemorySegment window;

    // The space's fields of the same names, saved while another block is the window.
    long origin;
    long top;
    long dirty;

    public Block(long address, long size, long dirty) {
        this.address = address;
        this.size = size;
        this.dirty = dirty;
    }
}
