package io.vmarena.stress.races;

import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Blocks that take an allocator through three chunks. */
final class Refills {
    private static final int SIZE = 200;

    private final MemorySegment[] blocks = new MemorySegment[5];
    private final int id;

    Refills(int id, SegmentAllocator allocator) {
        this.id = id;
        Arrays.setAll(blocks, index -> Contents.use(id + index, allocator.allocate(SIZE)));
    }

    /** Says whether the blocks of both are whole, and whether their chunks alternate. */
    String against(Refills other) {
        if (!isWhole() || !other.isWhole()) {
            return "overwritten";
        }
        return precedes(other) || other.precedes(this) ? "in turn" : "interleaved";
    }

    private boolean isWhole() {
        return IntStream.range(0, blocks.length).allMatch(index -> Contents.isWhole(id + index, blocks[index]));
    }

    private boolean precedes(Refills other) {
        return blocks[blocks.length - 1].address() < other.blocks[0].address();
    }
}
