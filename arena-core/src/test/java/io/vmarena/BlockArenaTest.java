package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.vmarena.os.VirtualMemory;
import io.vmarena.testing.LargePageMemory;
import io.vmarena.testing.ScriptedMemory;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class BlockArenaTest {
    private static final long FIRST_BLOCK =
            Math.max(32 << 10, VirtualMemory.system().pageSize());
    private static final long MIB = 1 << 20;

    private final ScriptedMemory script = new ScriptedMemory();

    /** Counts the blocks, since each is a reservation. */
    private final LargePageMemory os = new LargePageMemory(1, script);

    @AutoClose
    private final BlockArena arena = BlockArena.create(ArenaOptions.defaults(), os);

    @Test
    void itIsEmptyUntilUsedAndThenItsBlocksDouble() {
        assertThat(os.reservations()).isZero();
        arena.allocate(FIRST_BLOCK, 1);
        assertThat(arena.committed()).isEqualTo(FIRST_BLOCK);
        arena.allocate(1, 1);
        assertThat(arena.committed()).isEqualTo(3 * FIRST_BLOCK);
    }

    @Test
    void afterARewindARequestLargerThanEveryBlockSucceeds() {
        MemorySegment kept = arena.allocate(100, 8).fill((byte) 1);
        Mark mark = arena.mark();
        fillOneRound(1);
        arena.rewind(mark);
        assertFilled(arena.allocate(arena.committed() + 1, 8), 0);
        assertFilled(kept, 1);
    }

    @Test
    void aRoundRepeatedAfterResetNeedsNoNewBlock() {
        fillOneRound(1);
        int commits = script.commits();
        for (int round = 0; round < 1000; round++) {
            arena.reset();
            fillOneRound(1);
        }
        assertThat(script.commits()).isEqualTo(commits);
    }

    @Test
    void memoryStopsGrowingWhenRoundsDiffer() {
        long committedEarly = 0;
        for (int round = 0; round < 1000; round++) {
            fillOneRound(round);
            arena.reset();
            if (round == 10) {
                committedEarly = arena.committed();
            }
        }
        assertThat(arena.committed()).isEqualTo(committedEarly);
    }

    @Test
    void aRequestThatGrowsEachRoundDoesNotLeaveABlockBehindEachTime() {
        for (long round = 1; round <= 1000; round++) {
            arena.allocateUninitialized(round * 4096, 8);
            arena.reset();
        }
        assertThat(arena.committed()).isLessThan(4 * 1000 * 4096);
    }

    @Test
    void frozenDataStaysReadableAndContainedButIsNotCountedAsUsed() {
        MemorySegment old = arena.allocate(100, 1).fill((byte) 1);
        Mark mark = arena.mark();
        arena.freeze();
        assertThat(os.reservations()).isOne();
        arena.allocate(8, 1);
        assertThat(arena.used()).isEqualTo(8);
        arena.reset();
        arena.trim();
        assertThat(arena.frozen()).isEqualTo(100);
        assertThat(arena.contains(old)).isTrue();
        assertThat(arena.pop(old)).isFalse();
        assertFilled(old, 1);
        assertThatIllegalArgumentException().isThrownBy(() -> arena.rewind(mark));
    }

    @Test
    void freezeCopyThawCompactsIntoOneBlock() {
        List<MemorySegment> old = fillOneRound(1);
        for (int i = 0; i < old.size(); i++) {
            old.get(i).fill((byte) i);
        }
        assertThat(os.reservations()).isGreaterThan(3);
        arena.freeze();
        List<MemorySegment> copies = old.stream()
                .map(block -> arena.allocate(block.byteSize(), 64).copyFrom(block))
                .toList();
        arena.thaw();
        assertThat(os.reservations()).isOne();
        assertThat(arena.frozen()).isZero();
        for (int i = 0; i < old.size(); i++) {
            MemorySegment thawed = old.get(i);
            assertThatIllegalStateException().isThrownBy(() -> thawed.get(JAVA_BYTE, 0));
            assertFilled(copies.get(i), i);
        }
    }

    @Test
    void freezingTwiceLosesNothing() {
        MemorySegment first = arena.allocate(MIB, 1).fill((byte) 1);
        arena.freeze();
        MemorySegment second = arena.allocate(50, 1).fill((byte) 2);
        arena.freeze();
        arena.freeze();
        assertThat(arena.frozen()).isEqualTo(MIB + 50);
        assertFilled(arena.reallocate(second, 50, 1), 2);
        assertFilled(arena.reallocate(first, MIB, 1), 1);
        arena.thaw();
        assertThat(os.reservations()).isOne();
        assertThat(List.of(first, second)).noneMatch(block -> block.scope().isAlive());
    }

    @Test
    void aHintSizesTheFirstBlock() {
        arena.allocate(8 * MIB, 1);
        arena.freeze(MIB);
        arena.allocate(1, 1);
        arena.thaw();
        assertThat(arena.committed()).isEqualTo(MIB);
        assertThatIllegalArgumentException().isThrownBy(() -> arena.freeze(-1));
    }

    @Test
    void aHintThatTheSystemRefusesIsIgnored() {
        arena.freeze(Long.MAX_VALUE);
        script.failNextCommit();
        assertFilled(arena.allocate(8, 8), 0);
        assertThat(arena.committed()).isEqualTo(FIRST_BLOCK);
    }

    @Test
    void thawWithNothingFrozenKeepsEverything() {
        MemorySegment block = arena.allocate(8, 8).fill((byte) 1);
        arena.thaw();
        assertFilled(block, 1);
    }

    @Test
    void generationsCannotChangeUnderAnOpenScope() {
        try (LinearArena scope = arena.openScope()) {
            scope.allocate(8, 8);
            assertThatIllegalStateException().isThrownBy(arena::freeze);
            assertThatIllegalStateException().isThrownBy(arena::thaw);
        }
    }

    @Test
    void aCleanupActionCanReadAnOlderGeneration() {
        List<Long> seen = new ArrayList<>();
        try (BlockArena closing = BlockArena.create()) {
            MemorySegment old = closing.allocateFrom(JAVA_LONG, 42);
            closing.freeze();
            old.reinterpret(closing, block -> seen.add(block.get(JAVA_LONG, 0)));
        }
        assertThat(seen).containsExactly(42L);
    }

    private List<MemorySegment> fillOneRound(long seed) {
        Random random = new Random(seed);
        List<MemorySegment> blocks = new ArrayList<>();
        while (arena.used() < MIB) {
            blocks.add(arena.allocateUninitialized(1 + random.nextInt(20_000), 64));
        }
        return blocks;
    }
}
