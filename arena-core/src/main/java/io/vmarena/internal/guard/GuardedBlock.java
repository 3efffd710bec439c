package io.vmarena.internal.guard;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.internal.Lifetime;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * One block of a {@link GuardedSpace}, on pages of its own.
 *
 * <pre>
 * | unused | pattern | block | pattern | guard page |
 * |&lt;-------------- pages -----------&gt;|
 * </pre>
 *
 * The pattern after the block is the padding that its alignment needs. The one before it catches short underruns.
 *
 * @param pages has no lifetime, and never leaves this class
 * @param usedBefore the space's use before this block
 */
record GuardedBlock(MemorySegment pages, MemorySegment segment, Lifetime lifetime, long usedBefore) {
    private static final byte PATTERN = (byte) 0xFD;
    private static final long UNDERRUN_CHECKED = 64;

    boolean isAlive() {
        return lifetime.isAlive();
    }

    void writePatterns() {
        before().fill(PATTERN);
        after().fill(PATTERN);
    }

    /** Describes a write outside the block, if there was one. */
    @Nullable
    String damage() {
        long overrun = firstDamaged(after());
        if (overrun >= 0) {
            return "was overrun at offset " + (segment.byteSize() + overrun);
        }
        long underrun = firstDamaged(before());
        return underrun >= 0 ? "was underrun at offset " + (underrun - before().byteSize()) : null;
    }

    private MemorySegment before() {
        long size = Math.min(start(), UNDERRUN_CHECKED);
        return pages.asSlice(start() - size, size);
    }

    private MemorySegment after() {
        return pages.asSlice(start() + segment.byteSize());
    }

    private long start() {
        return segment.address() - pages.address();
    }

    private static long firstDamaged(MemorySegment padding) {
        for (long offset = 0; offset < padding.byteSize(); offset++) {
            if (padding.get(JAVA_BYTE, offset) != PATTERN) {
                return offset;
            }
        }
        return -1;
    }
}
