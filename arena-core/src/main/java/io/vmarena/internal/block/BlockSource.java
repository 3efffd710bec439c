package io.vmarena.internal.block;

import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Refusal;
import io.vmarena.os.OsException;
import org.jspecify.annotations.Nullable;

/** Where a {@link BlockSpace} gets its blocks. */
public interface BlockSource {
    /** Returns what every block's address is a multiple of. */
    long alignment();

    /**
     * Returns a block of at least {@code needed} bytes, and of {@code preferred} if it can, or null if it has none.
     *
     * @throws OsException if the system refuses
     */
    @Nullable
    Block acquire(long needed, long preferred);

    /** Takes back a block whose segments have that lifetime. While that lives, an error leaves the block as it was. */
    void free(Block block, Lifetime lifetime);

    /** Says why a request found no room. */
    Refusal full();

    /** Gives back the memory behind a block from an offset on, leaving it accessible. Returns false if it cannot. */
    default boolean release(Block block, long offset) {
        return false;
    }

    /** Tells whether a freed block stays accessible, so that it can be freed while stale segments cover it. */
    default boolean freesSafely() {
        return false;
    }

    /** Called once, after the last block was freed. */
    default void close() {}
}
