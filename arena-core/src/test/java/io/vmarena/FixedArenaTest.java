package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class FixedArenaTest {
    @AutoClose
    private final Owners owners = new Owners();

    private final Arena lender = owners.add(Arena.ofConfined());
    private final MemorySegment memory = lender.allocate(256, 64).fill((byte) 9);

    @Test
    void anOwnedBlockIsCommittedAtOnceAndNeverGrows() {
        FixedArena arena = owners.add(FixedArena.create(100));
        assertThat(arena.committed()).isEqualTo(100);
        assertThatThrownBy(() -> arena.allocate(101, 1))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContaining("FixedArena.create");
        assertThatIllegalArgumentException().isThrownBy(() -> FixedArena.create(0));
    }

    @Test
    void aMisalignedSegmentGivesAlignedBlocksAndItsNeighboursAreUntouched() {
        FixedArena arena = owners.add(FixedArena.over(memory.asSlice(3, 100)));
        assertThat(arena.allocate(8, 64).address()).isEqualTo(memory.address() + 64);
        assertFilled(arena.allocate(31, 1), 0);
        assertThat(arena.remaining()).isZero();
        assertFilled(memory.asSlice(0, 64), 9);
        assertFilled(memory.asSlice(103), 9);
    }

    @Test
    void slicesOutliveTheArenaAndItsScopesButNotTheLender() {
        MemorySegment block;
        try (FixedArena arena = FixedArena.over(memory);
                LinearArena scope = arena.openScope()) {
            block = scope.allocate(8, 8).fill((byte) 1);
        }
        assertFilled(block, 1);
        lender.close();
        assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_BYTE, 0));
    }

    @Test
    void onceTheLenderClosesEveryRequestThrows() {
        LinearArena scope = owners.add(FixedArena.over(memory)).openScope();
        lender.close();
        assertThatIllegalStateException().isThrownBy(() -> scope.allocate(8, 8)).withMessageContaining("borrowed");
        assertThatIllegalStateException().isThrownBy(() -> scope.allocateUninitialized(8, 8));
        assertThat(scope.used()).isZero();
    }

    @Test
    void onlyLiveWritableNativeMemoryCanBeBorrowed() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> FixedArena.over(MemorySegment.ofArray(new long[8])))
                .withMessageContaining("heap");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> FixedArena.over(memory.asReadOnly()))
                .withMessageContaining("read-only");
        lender.close();
        assertThatIllegalStateException().isThrownBy(() -> FixedArena.over(memory));
    }
}
