package io.vmarena;

/** One link in a {@link BlockSpace}'s chain. All of it is accessible until its source takes it back. */
final class Block {
    final long address;
    final long size;

    /** The part that counts against the capacity: less than the size after a trim, or in the last block that fits. */
    long committed;

    // The space's fields of the same names, saved while another block is the window.
    long origin;
    long top;
    long dirty;

    Block(long address, long size, long dirty) {
        this.address = address;
        this.size = size;
        this.dirty = dirty;
    }
}
