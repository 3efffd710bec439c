package io.vmarena;

import io.vmarena.internal.Requests;
import java.lang.foreign.AddressLayout;
import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.foreign.ValueLayout;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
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
     * {@return a zeroed block} Byte data, such as an array of bytes, is aligned to 16 as in the JDK's arenas.
     *
     * @param layout its size and least alignment
     */
    @Override
    default MemorySegment allocate(MemoryLayout layout) {
        return allocate(layout.byteSize(), Requests.alignmentOf(layout));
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

    /**
     * {@return a terminated string} It is aligned to 16, as in the JDK's arenas.
     *
     * @param string the text
     * @param charset one of the {@link StandardCharsets}
     */
    @Override
    default MemorySegment allocateFrom(String string, Charset charset) {
        SegmentAllocator aligned = (size, alignment) -> allocateUninitialized(size, Requests.DEFAULT_ALIGNMENT);
        return aligned.allocateFrom(string, charset);
    }

    @Override
    default MemorySegment allocateFrom(ValueLayout.OfByte layout, byte value) {
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(ValueLayout.OfChar layout, char value) {
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(ValueLayout.OfShort layout, short value) {
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(ValueLayout.OfInt layout, int value) {
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(ValueLayout.OfFloat layout, float value) {
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(ValueLayout.OfLong layout, long value) {
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(ValueLayout.OfDouble layout, double value) {
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(AddressLayout layout, MemorySegment value) {
        if (!value.isNative()) {
            throw new IllegalArgumentException("A heap segment has no address to store: " + value);
        }
        return uninitialized().allocateFrom(layout, value);
    }

    @Override
    default MemorySegment allocateFrom(
            ValueLayout layout, MemorySegment source, ValueLayout sourceLayout, long sourceOffset, long count) {
        if (count < 0 || count > Long.MAX_VALUE / layout.byteSize()) {
            throw new IllegalArgumentException("The element count is negative or too large: " + count);
        }
        long size = count * layout.byteSize();
        // An empty copy makes the JDK check the layouts and the source's lifetime before anything is allocated.
        MemorySegment.copy(source, sourceLayout, sourceOffset, MemorySegment.NULL, layout, 0, 0);
        Objects.checkFromIndexSize(sourceOffset, size, source.byteSize());
        MemorySegment block = allocateUninitialized(size, Requests.alignmentOfArray(layout));
        MemorySegment.copy(source, sourceLayout, sourceOffset, block, layout, 0, count);
        return block;
    }

    /** Lends the JDK's {@code allocateFrom} blocks that are not wiped, since it overwrites every byte. */
    private SegmentAllocator uninitialized() {
        return this::allocateUninitialized;
    }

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

    /**
     * Forgets every allocation and keeps the pages. Old segments may alias new ones, but are safe to touch. Upcall
     * stubs, mapped files and cleanup actions that were attached to the arena stay until it is closed.
     */
    void reset();

    /** Gives the pages above {@link #used()} back to the operating system. */
    void trim();
}
