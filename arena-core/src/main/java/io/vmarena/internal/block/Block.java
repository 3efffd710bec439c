package io.vmarena.internal.block;

/** One link in a {@link BlockSpace}'s chain. All of it is accessible until its source takes it back. */
public final class Block {
    public final long address;
    public final long size;

    /** The part that counts against the capacity: less than the size after a trim, or in the last block that fits. */
    public long committed;

    // The space's fields of the same names, saved while another block is the window.
    public long origin;
    public long top;
    public long dirty;

    public Block(long address, long size, long dirty) {
        this.address = address;
        this.size = size;
        this.dirty = dirty;
    }
}
