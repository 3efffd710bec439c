package io.vmarena;

import java.lang.foreign.MemorySegment;

/**
 * A {@link MemoryArena} for one thread at a time, whose newest allocations can be given back without the older ones.
 *
 * <p>While a {@linkplain #openScope() scope} is open, its parent answers queries and refuses all other work with an
 * {@link IllegalStateException}.
 */
public interface LinearArena extends MemoryArena {
    /** {@return the present top, for {@link #rewind}} */
    Mark mark();

    /**
     * Forgets everything allocated since a mark. Those segments may alias new ones, but are safe to touch. The mark
     * stays valid.
     *
     * @param mark a mark of this very arena or scope
     * @throws IllegalArgumentException if the mark is foreign, or the top has been below it since it was taken
     */
    void rewind(Mark mark);

    /**
     * Opens an arena that continues at this one's top, and gives its memory back when closed. From then on its
     * segments throw {@link IllegalStateException}. Its figures, marks and {@code reset} cover its own part alone.
     *
     * <p>Scopes nest. Closing one before those inside it is an {@link IllegalStateException} that changes nothing;
     * closing the arena itself ends them all.
     *
     * <p>A scope and its segments are confined to the calling thread, in a shared arena too, since ending a shared
     * lifetime would interrupt every thread. No other thread can close the arena meanwhile.
     *
     * @return the scope
     */
    LinearArena openScope();

    /**
     * Resizes a block: in place if it is the last one and suitably aligned, and otherwise by copying it.
     *
     * @param block a block that is allocated now
     * @param newSize the new size in bytes
     * @param alignment the power of two that the result's address is a multiple of
     * @return the block to use from now on, zeroed beyond the old size
     * @throws IllegalArgumentException if the block is not in this arena or one that encloses it
     * @throws ArenaExhaustedException if there is no room; the old block is untouched
     */
    MemorySegment reallocate(MemorySegment block, long newSize, long alignment);

    /**
     * Reclaims a block if it ends at the top. The padding before it is not recorded, so it stays in use.
     *
     * @param block any segment
     * @return false, with nothing changed, if it is not the last block
     */
    boolean pop(MemorySegment block);
}
