package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.testing.ScriptedMemory;
import java.lang.foreign.MemorySegment;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class VirtualArenaTest {
    private static final long STEP = ArenaOptions.defaults().commitStep();

    private final ScriptedMemory os = new ScriptedMemory();

    @AutoClose
    private final Owners owners = new Owners();

    private final VirtualArena arena = owners.add(VirtualArena.create(ArenaOptions.defaults(), os));

    @Test
    void itCommitsInStepsAndStaysContiguous() {
        long base = arena.allocate(1, 1).address();
        assertThat(arena.committed()).isEqualTo(STEP);
        assertThat(arena.allocate(STEP, 1).address()).isEqualTo(base + 1);
        assertThat(arena.committed()).isEqualTo(2 * STEP);
        assertThat(os.commits()).isEqualTo(2);
    }

    @Test
    void tryAllocateCommittedNeverCommits() {
        assertThat(arena.tryAllocateCommitted(1, 1)).isNull();
        arena.allocate(8, 8);
        assertThat(arena.tryAllocateCommitted(STEP - 7, 1)).isNull();
        assertThat(arena.tryAllocateCommitted(0, 1L << 62)).isNull();
        assertFilled(arena.tryAllocateCommitted(STEP - 8, 8), 0);
        assertThat(os.commits()).isOne();
    }

    @Test
    void anOffsetLeadsBackToItsBlock() {
        arena.allocate(24, 8);
        long offset = arena.offsetOf(arena.allocateFrom(JAVA_LONG, 7));
        assertThat(offset).isEqualTo(24);
        assertThat(arena.slice(offset, 8).get(JAVA_LONG, 0)).isEqualTo(7);
    }

    @Test
    void offsetsAndSlicesCoverOnlyWhatIsHandedOut() {
        MemorySegment block = arena.allocate(32, 8);
        for (long[] range : new long[][] {{0, 33}, {-1, 1}, {8, -1}, {8, Long.MAX_VALUE}}) {
            assertThatIndexOutOfBoundsException().isThrownBy(() -> arena.slice(range[0], range[1]));
        }
        arena.reset();
        assertThatIllegalArgumentException().isThrownBy(() -> arena.offsetOf(block));
        arena.close();
        assertThatIllegalStateException().isThrownBy(() -> arena.slice(0, 0));
    }

    @Test
    void aCommitRefusedDuringReallocationLeavesTheBlockAsItWas() {
        MemorySegment block = arena.allocate(64, 8).fill((byte) 1);
        os.failNextCommit();
        assertThatThrownBy(() -> arena.reallocate(block, 2 * STEP, 8))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContaining("Cannot allocate memory");
        assertThat(arena.used()).isEqualTo(64);
        assertFilled(arena.reallocate(block, 2 * STEP, 8).asSlice(0, 64), 1);
    }

    @Test
    void aCapacityBeyondAnyAddressSpaceNamesTheOption() {
        assertThatThrownBy(() -> VirtualArena.create(ArenaOptions.defaults().withCapacity(Long.MAX_VALUE)))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContaining("withCapacity");
    }
}
