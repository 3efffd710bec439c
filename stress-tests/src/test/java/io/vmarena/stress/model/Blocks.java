package io.vmarena.stress.model;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.ArrayList;
import java.util.List;

/** The blocks that a scenario has allocated, each filled with contents of its own. */
final class Blocks {
    private final List<MemorySegment> blocks = new ArrayList<>();

    void add(MemorySegment block) {
        blocks.add(block);
        Contents.use(blocks.size() - 1, block);
    }

    void allocate(SegmentAllocator allocator, long alignment, long... sizes) {
        for (long size : sizes) {
            MemorySegment block = allocator.allocate(size, alignment);
            assertThat(block.address() % alignment).as("misalignment").isZero();
            add(block);
        }
    }

    void assertWholeAndIn(ConcurrentArena arena) {
        for (int id = 0; id < blocks.size(); id++) {
            if (!Contents.isWhole(id, blocks.get(id)) || !arena.contains(blocks.get(id))) {
                throw new AssertionError("Block " + id + " was overwritten, or is not in " + arena + ": " + blocks);
            }
        }
    }
}
