package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.internal.block.BlockSpace;
import io.vmarena.testing.Threads;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** {@link BlockArena#over}. */
class PooledArenaTest {
    @AutoClose
    private final Owners owners = new Owners();

    private final MemoryPool pool = owners.add(MemoryPool.create(1 << 20));
    private final long whole = pool.available();
    private final BlockArena arena = owners.add(BlockArena.over(pool));

    @Test
    void resetReturnsAllBlocksButTheFirstAndTrimReturnsThat() {
        assertThat(pool.available()).isEqualTo(whole);
        allocate(arena, 300);
        arena.reset();
        assertThat(pool.available()).isEqualTo(whole - BlockSpace.FIRST_BLOCK_SIZE);
        arena.trim();
        assertThat(pool.largestFree()).isEqualTo(whole);
    }

    @Test
    void whatOneArenaReturnsAnotherGetsZeroed() {
        BlockArena other = owners.add(BlockArena.over(pool));
        allocate(arena, 900).forEach(block -> block.fill((byte) 1));
        assertThatThrownBy(() -> other.allocate(500_000, 8))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContaining("MemoryPool.create");
        arena.reset();
        assertFilled(other.allocate(500_000, 8), 0);
    }

    @Test
    void aPoolSmallerThanTheUsualFirstBlockWorks() {
        BlockArena small = owners.add(BlockArena.over(owners.add(MemoryPool.create(1024))));
        for (int i = 0; i < 64; i++) {
            small.allocate(16);
        }
        assertThat(small.tryAllocate(1, 1)).isNull();
    }

    @Test
    void thePoolCannotCloseUnderAnArena() {
        MemorySegment block = arena.allocate(8, 8);
        assertThatIllegalStateException().isThrownBy(pool::close).withMessageContaining("1 arena");
        assertFilled(block, 0);
        arena.close();
        assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_BYTE, 0));
        assertThat(pool.largestFree()).isEqualTo(whole);
    }

    @Test
    void aClosedPoolTakesNoArena() {
        MemoryPool closed = MemoryPool.create(1024);
        closed.close();
        assertThatIllegalStateException().isThrownBy(() -> BlockArena.over(closed));
    }

    @Test
    void anArenasBlockCannotBeFreedThroughThePool() {
        arena.allocate(64, 16);
        MemorySegment block = arena.allocate(64, 16);
        long available = pool.available();
        assertThatIllegalStateException().isThrownBy(() -> pool.free(block));
        assertThat(pool.available()).isEqualTo(available);
    }

    @Test
    void aNewGenerationGetsOneBlockEvenIfThatIsMostOfThePool() {
        arena.allocate(400_000, 16);
        arena.freeze();
        long start = arena.allocate(16, 16).address();
        assertThat(arena.allocate(400_000 - 16, 16).address()).isEqualTo(start + 16);
    }

    @Test
    void arenasOfSeveralThreadsShareThePool() throws Exception {
        Threads.inParallel(4, index -> {
            try (BlockArena own = BlockArena.over(pool)) {
                for (int round = 0; round < 100; round++) {
                    List<MemorySegment> blocks = allocate(own, 50);
                    blocks.forEach(block -> block.fill((byte) index));
                    blocks.forEach(block -> assertFilled(block, index));
                    own.reset();
                }
            }
        });
        assertThat(pool.largestFree()).isEqualTo(whole);
    }

    private static List<MemorySegment> allocate(BlockArena from, int kilobytes) {
        return Stream.generate(() -> from.allocate(1000, 8)).limit(kilobytes).toList();
    }
}
