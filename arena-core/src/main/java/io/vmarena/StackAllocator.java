package io.vmarena;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.internal.Fill;
import io.vmarena.internal.Requests;
import io.vmarena.internal.SegmentChecks;
import io.vmarena.internal.Startup;
import io.vmarena.internal.Usage;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;

/**
 * A last-in, first-out allocator over borrowed memory, confined to the thread that creates it. A header of 24 bytes
 * before each block lets a pop reclaim the padding too, and find the block below.
 *
 * <p>Blocks keep the borrowed segment's lifetime. A popped one may alias a newer block or its header, but is safe to
 * touch. A pop that finds a header damaged throws {@link IllegalStateException} and changes nothing.
 */
public final class StackAllocator implements SegmentAllocator {
    // | padding ... | padding (8) | size (8) | previous (8) | block ...
    // A block is known by its offset, and its header's fields by their distance from there.
    private static final long HEADER_SIZE = 24;
    private static final long PADDING = -24;
    private static final long SIZE = -16;
    private static final long PREVIOUS = -8;

    /** No block starts at 0, since its header comes first. */
    private static final long NO_BLOCK = 0;

    private final MemorySegment memory;
    private final Thread owner = Thread.currentThread();
    private long topBlock = NO_BLOCK;
    private long used;

    private StackAllocator(MemorySegment memory) {
        this.memory = memory;
    }

    /**
     * {@return an empty stack}
     *
     * @param segment writable native memory at any address, with any contents
     * @throws IllegalArgumentException if the segment is read-only or on the heap
     */
    public static StackAllocator over(MemorySegment segment) {
        Startup.ensure();
        return new StackAllocator(SegmentChecks.checkBorrowable(segment));
    }

    /**
     * Pushes a zeroed block.
     *
     * @param size its size in bytes, which may be 0
     * @param alignment the power of two that its address is a multiple of
     * @return the block
     * @throws ArenaExhaustedException if it does not fit
     */
    @Override
    public MemorySegment allocate(long size, long alignment) {
        Requests.check(size, alignment);
        checkUsable();
        long block = Requests.alignOffset(memory.address(), used + HEADER_SIZE, alignment);
        if (size > memory.byteSize() - block) {
            throw usage().exhausted(size, alignment, "it has no room; pass a larger segment to StackAllocator.over");
        }
        memory.set(JAVA_LONG_UNALIGNED, block + PADDING, block - HEADER_SIZE - used);
        memory.set(JAVA_LONG_UNALIGNED, block + SIZE, size);
        memory.set(JAVA_LONG_UNALIGNED, block + PREVIOUS, topBlock);
        Fill.zero(memory, block, size);
        MemorySegment pushed = memory.asSlice(block, size);
        topBlock = block;
        used = block + size;
        return pushed;
    }

    /**
     * Pushes a zeroed block aligned to 16, as from malloc.
     *
     * @param size its size in bytes, which may be 0
     * @return the block
     */
    @Override
    public MemorySegment allocate(long size) {
        return allocate(size, Requests.DEFAULT_ALIGNMENT);
    }

    /**
     * {@return a zeroed block} Byte data, such as an array of bytes, is aligned to 16 as in the JDK's arenas.
     *
     * @param layout its size and least alignment
     */
    @Override
    public MemorySegment allocate(MemoryLayout layout) {
        return allocate(layout.byteSize(), Requests.alignmentOf(layout));
    }

    /**
     * {@return the newest block}
     *
     * @throws IllegalStateException if the stack is empty
     */
    public MemorySegment top() {
        checkNotEmpty();
        return memory.asSlice(topBlock, used - topBlock);
    }

    /**
     * Reclaims the newest block, with its header and padding.
     *
     * @throws IllegalStateException if the stack is empty
     */
    public void pop() {
        checkNotEmpty();
        long padding = memory.get(JAVA_LONG_UNALIGNED, topBlock + PADDING);
        long previous = memory.get(JAVA_LONG_UNALIGNED, topBlock + PREVIOUS);
        long usedBefore = topBlock - HEADER_SIZE - padding;
        if (!hasHeader(topBlock, used) || padding < 0 || !hasHeader(previous, usedBefore)) {
            throw new IllegalStateException("A header at the top of " + this + " is damaged");
        }
        topBlock = previous;
        used = usedBefore;
    }

    /**
     * Like {@link #pop()}, for a caller that knows which block it means.
     *
     * @param segment the newest block
     * @throws IllegalArgumentException if it is any other segment; nothing changes then
     */
    public void pop(MemorySegment segment) {
        checkNotEmpty();
        boolean isTop = segment.address() == memory.address() + topBlock && segment.byteSize() == used - topBlock;
        if (!isTop || !segment.isNative()) {
            throw new IllegalArgumentException(segment + " is not the top block, " + top() + ", of " + this);
        }
        pop();
    }

    /** {@return the bytes in use, with headers and padding} */
    public long used() {
        return used;
    }

    @Override
    public String toString() {
        return usage().describe("StackAllocator");
    }

    /** Tells whether the header at an offset describes a block that ends at another. */
    private boolean hasHeader(long block, long end) {
        if (block == NO_BLOCK) {
            return end == 0;
        }
        return block >= HEADER_SIZE && block <= end && memory.get(JAVA_LONG_UNALIGNED, block + SIZE) == end - block;
    }

    private Usage usage() {
        return new Usage("stack", used, memory.byteSize(), memory.byteSize());
    }

    private void checkNotEmpty() {
        checkUsable();
        if (topBlock == NO_BLOCK) {
            throw new IllegalStateException(this + " is empty");
        }
    }

    private void checkUsable() {
        if (!owner.equals(Thread.currentThread())) {
            throw new WrongThreadException(this + " is confined to " + owner);
        }
        SegmentChecks.checkAccessible(memory, "The borrowed segment");
    }
}
