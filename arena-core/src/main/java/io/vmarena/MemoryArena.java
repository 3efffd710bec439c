package io.vmarena;

import io.vmarena.internal.Requests;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * An {@link Arena} that can be measured, reset and trimmed. Addresses never move, a refused request changes nothing,
 * and {@code used() <= committed() <= capacity()} holds at all times.
 *
 * <p>A negative size, or an alignment that is not a power of two, is an {@link IllegalArgumentException}. Use after
 * {@link #close()} is an {@link IllegalStateException}, and use of a confined arena by another thread a
 * {@link WrongThreadException}.
 */
@SuppressWarnings("exports") // users need not have JSpecify
public interface MemoryArena extends Arena {
    /**
     * {@return a zeroed block}
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     * @throws ArenaExhaustedException if it does not fit, or the operating system refuses the memory
     */
    @Override
    MemorySegment allocate(long size, long alignment);

    /**
     * {@return a zeroed block aligned to 16, as from malloc}
     *
     * @param size its size in bytes, which may be 0
     */
    @Override
    default MemorySegment allocate(long size) {
        return allocate(size, Requests.DEFAULT_ALIGNMENT);
    }

    /**
     * {@return a block that may hold earlier data}
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     * @throws ArenaExhaustedException if it does not fit, or the operating system refuses the memory
     */
    MemorySegment allocateUninitialized(long size, long alignment);

    /**
     * {@return a zeroed block, or null if it does not fit or the operating system refuses the memory}
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     */
    @Nullable
    MemorySegment tryAllocate(long size, long alignment);

    /** {@return the bytes handed out, with their padding} */
    long used();

    /** {@return the bytes that can be in use without asking the operating system for more} */
    long committed();

    /** {@return the most bytes that can be in use} */
    long capacity();

    /** {@return the capacity that is not in use} */
    default long remaining() {
        return capacity() - used();
    }

    /**
     * {@return whether a segment lies wholly in the memory that is handed out now}
     *
     * @param segment any segment
     */
    boolean contains(MemorySegment segment);

    /** Forgets every allocation and keeps the pages. Old segments may alias new ones, but are safe to touch. */
    void reset();

    /** Gives the pages above {@link #used()} back to the operating system. */
    void trim();
}
