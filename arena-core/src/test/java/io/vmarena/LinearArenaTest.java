package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Marks, scopes, reallocation and popping, on every kind of linear arena. */
@ParameterizedClass(name = "{0}")
@EnumSource(LinearKind.class)
class LinearArenaTest {
    @Parameter
    LinearKind kind;

    private final Owners owners = new Owners();
    private LinearArena arena;

    @BeforeEach
    void open() {
        arena = kind.open(owners);
    }

    @AfterEach
    void close() {
        owners.close();
    }

    @Test
    void aMarkCanBeRewoundToAgainAndAgain() {
        MemorySegment kept = arena.allocate(10, 1).fill((byte) 1);
        Mark mark = arena.mark();
        for (int round = 0; round < 3; round++) {
            MemorySegment dropped = arena.allocate(100_000, 8);
            assertFilled(dropped, 0);
            dropped.fill((byte) 2);
            arena.rewind(mark);
            assertThat(arena.used()).isEqualTo(10);
            assertThat(arena.contains(dropped)).isFalse();
        }
        assertFilled(kept, 1);
    }

    @Test
    void aMarkOfAnotherArenaOrScopeIsRefused() {
        Mark foreign = owners.add(VirtualArena.create()).mark();
        Mark own = arena.mark();
        arena.allocate(8, 1);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> arena.rewind(foreign))
                .withMessageContaining("another arena");
        Mark ofScope;
        try (LinearArena scope = arena.openScope()) {
            ofScope = scope.mark();
            assertThatIllegalArgumentException().isThrownBy(() -> scope.rewind(own));
        }
        assertThatIllegalArgumentException().isThrownBy(() -> arena.rewind(ofScope));
        assertThat(arena.used()).isEqualTo(8);
    }

    @Test
    void aMarkIsRefusedOnceTheTopHasBeenBelowIt() {
        arena.allocate(8, 1);
        Mark mark = arena.mark();
        arena.reset();
        assertThatIllegalArgumentException()
                .isThrownBy(() -> arena.rewind(mark))
                .withMessageContaining("outdated");
        arena.allocate(64, 1);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> arena.rewind(mark))
                .withMessageContaining("outdated");
        assertThat(arena.used()).isEqualTo(64);
    }

    @Test
    void aScopeCountsAndResetsOnlyItsOwnPart() {
        MemorySegment outside = arena.allocate(24, 1).fill((byte) 1);
        try (LinearArena scope = arena.openScope()) {
            MemorySegment inside = scope.allocate(8, 1);
            assertThat(scope.used()).isEqualTo(8);
            assertThat(arena.used()).isEqualTo(32);
            assertThat(scope.remaining()).isEqualTo(arena.remaining());
            assertThat(scope.contains(inside)).isTrue();
            assertThat(scope.contains(outside)).isFalse();
            scope.reset();
            assertThat(scope.pop(outside)).isFalse();
            assertThat(arena.used()).isEqualTo(24);
        }
        assertFilled(outside, 1);
    }

    @Test
    void theSegmentsOfAClosedScopeThrow() {
        assumeFalse(kind == LinearKind.BORROWED, "they keep the lender's lifetime");
        LinearArena scope = arena.openScope();
        List<MemorySegment> blocks = List.of(scope.allocate(8, 8), scope.allocate(100_000, 8));
        scope.close();
        for (MemorySegment block : blocks) {
            assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_BYTE, 0));
            assertThatIllegalStateException().isThrownBy(() -> arena.reallocate(block, 16, 8));
        }
    }

    @Test
    void aParentRefusesWorkWhileItsScopeIsOpen() {
        Mark mark = arena.mark();
        MemorySegment block = arena.allocate(8, 1);
        List<Runnable> work = List.of(
                () -> arena.allocate(8, 8),
                () -> arena.allocateUninitialized(8, 8),
                () -> arena.tryAllocate(8, 8),
                () -> arena.reallocate(block, 16, 1),
                () -> arena.pop(block),
                () -> arena.rewind(mark),
                arena::mark,
                arena::reset,
                arena::trim,
                arena::openScope);
        LinearArena scope = arena.openScope();
        for (Runnable refused : work) {
            assertThatIllegalStateException().isThrownBy(refused::run).withMessageContaining("has an open scope");
        }
        scope.close();
        assertThat(arena.pop(block)).isTrue();
    }

    @Test
    void closingAScopeOutOfOrderChangesNothing() {
        try (LinearArena outer = arena.openScope()) {
            MemorySegment first = outer.allocate(8, 1).fill((byte) 1);
            try (LinearArena inner = outer.openScope()) {
                MemorySegment second = inner.allocate(8, 1).fill((byte) 2);
                assertThatIllegalStateException().isThrownBy(outer::close).withMessageContaining("open scope");
                assertThat(arena.used()).isEqualTo(16);
                assertFilled(first, 1);
                assertFilled(second, 2);
            }
        }
        assertThat(arena.used()).isZero();
    }

    @Test
    void closingAScopeTwiceDoesNotRewindItsSuccessor() {
        LinearArena scope = arena.openScope();
        scope.close();
        arena.allocate(8, 1);
        assertThatIllegalStateException().isThrownBy(scope::close).withMessageContaining("is closed");
        assertThat(arena.used()).isEqualTo(8);
    }

    @Test
    void closingAnArenaEndsItsOpenScopes() {
        assumeFalse(arena instanceof NestedScope, "a scope refuses to close out of order");
        LinearArena outer = arena.openScope();
        LinearArena inner = outer.openScope();
        MemorySegment block = inner.allocate(8, 8);
        arena.close();
        assertThat(block.scope().isAlive()).isEqualTo(kind == LinearKind.BORROWED);
        assertThatIllegalStateException().isThrownBy(() -> inner.allocate(8, 8));
        assertThatIllegalStateException().isThrownBy(() -> outer.allocate(8, 8));
    }

    @Test
    void noOtherThreadCanUseAScopeOrCloseTheArenaUnderIt() throws Exception {
        try (LinearArena scope = arena.openScope()) {
            MemorySegment block = scope.allocate(8, 8);
            Threads.inParallel(1, index -> {
                assertThatThrownBy(() -> scope.allocate(8, 8)).isInstanceOf(WrongThreadException.class);
                assertThatThrownBy(scope::close).isInstanceOf(WrongThreadException.class);
                assertThatThrownBy(arena::close).isInstanceOf(WrongThreadException.class);
            });
            assertFilled(block, 0);
        }
    }

    @Test
    void aCleanupActionCannotUseTheScopeOrArenaThatIsClosing() {
        List<Throwable> refusals = new ArrayList<>();
        for (LinearArena closing : List.of(arena.openScope(), arena)) {
            closing.allocate(8, 8).reinterpret(closing, block -> {
                refusals.add(catchThrowable(closing::openScope));
                refusals.add(catchThrowable(() -> closing.allocate(8, 8)));
                refusals.add(catchThrowable(arena::close));
            });
            closing.close();
        }
        assertThat(refusals).hasSize(6).allMatch(IllegalStateException.class::isInstance);
    }

    @Test
    void theLastBlockShrinksAndGrowsInPlace() {
        assumeFalse(kind == LinearKind.GUARDED, "a guarded block cannot leave its guard page");
        MemorySegment block = arena.allocate(100, 1).fill((byte) 1);
        MemorySegment shrunk = arena.reallocate(block, 10, 1);
        assertThat(arena.used()).isEqualTo(10);
        MemorySegment grown = arena.reallocate(shrunk, 20_000, 1);
        assertThat(grown.address()).isEqualTo(block.address());
        assertThat(arena.used()).isEqualTo(20_000);
        assertFilled(grown.asSlice(0, 10), 1);
        assertFilled(grown.asSlice(10), 0);
    }

    @Test
    void anEarlierBlockIsCopied() {
        MemorySegment block = arena.allocate(16, 8).fill((byte) 1);
        MemorySegment neighbour = arena.allocate(16, 8).fill((byte) 2);
        MemorySegment moved = arena.reallocate(block, 50, 64);
        assertThat(moved.address() % 64).isZero();
        assertFilled(moved.asSlice(0, 16), 1);
        assertFilled(moved.asSlice(16), 0);
        assertFilled(neighbour, 2);
    }

    @Test
    void aScopeCopiesItsParentsLastBlockRatherThanGrowIt() {
        MemorySegment block = arena.allocate(16, 1).fill((byte) 1);
        try (LinearArena scope = arena.openScope()) {
            MemorySegment copy = scope.reallocate(block, 32, 1);
            assertFilled(copy.asSlice(0, 16), 1);
            copy.fill((byte) 2);
        }
        assertFilled(block, 1);
    }

    @Test
    void aRefusedReallocationChangesNothing() {
        MemorySegment foreign = owners.add(VirtualArena.create()).allocate(8, 8);
        MemorySegment block = arena.allocate(8, 1).fill((byte) 1);
        assertThatThrownBy(() -> arena.reallocate(block, Long.MAX_VALUE, 1))
                .isInstanceOf(ArenaExhaustedException.class);
        assertThatThrownBy(() -> arena.reallocate(block, 8, 1L << 62)).isInstanceOf(ArenaExhaustedException.class);
        assertThatIllegalArgumentException().isThrownBy(() -> arena.reallocate(block, -1, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.reallocate(block, 8, 3));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.reallocate(foreign, 16, 8));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> arena.reallocate(MemorySegment.ofArray(new byte[8]), 16, 1));
        assertThat(arena.used()).isEqualTo(8);
        assertFilled(block, 1);
    }

    @Test
    void onlyTheLastBlockCanBePopped() {
        MemorySegment first = arena.allocate(8, 1);
        MemorySegment second = arena.allocate(100_000, 1);
        assertThat(arena.pop(first)).isFalse();
        assertThat(arena.pop(MemorySegment.ofArray(new byte[100_008]))).isFalse();
        assertThat(arena.used()).isEqualTo(100_008);
        assertThat(arena.pop(second)).isTrue();
        assertThat(arena.pop(second)).isFalse();
        assertThat(arena.pop(first)).isTrue();
        assertThat(arena.used()).isZero();
    }

    @Test
    void everyWayOfReleasingPoisons() {
        assumeTrue(kind.isPoisoned());
        MemorySegment block = arena.allocate(300, 1);
        MemorySegment shrunk = arena.reallocate(block, 200, 1);
        assertFilled(block.asSlice(200), 0xDD);
        assertThat(arena.pop(shrunk)).isTrue();
        assertFilled(block, 0xDD);
        Mark mark = arena.mark();
        assertFilled(arena.allocateUninitialized(300, 1), 0xCD);
        arena.rewind(mark);
        assertFilled(block, 0xDD);
        try (LinearArena scope = arena.openScope()) {
            scope.allocate(8, 1);
            assertFilled(block.asSlice(0, 8), 0);
            assertFilled(block.asSlice(8), 0xDD);
        }
        assertFilled(block, 0xDD);
    }

    @Test
    void aSmallZeroedBlockAtTheEndStaysInsideTheArena() {
        assumeTrue(kind.isContiguous());
        arena.allocate(arena.remaining(), 1).fill((byte) 1);
        for (int size = 1; size <= 70; size++) {
            arena.reset();
            MemorySegment below = arena.allocateUninitialized(arena.remaining() - size, 1);
            MemorySegment edge = below.asSlice(below.byteSize() - 64).fill((byte) 2);
            MemorySegment last = arena.allocate(size, 1);
            assertFilled(last, 0);
            assertFilled(edge, 2);
            last.fill((byte) 3);
        }
    }

    @Test
    void anEmptyBlockGrowsAfterALargerOneHasTakenItsPlace() {
        MemorySegment empty = arena.allocate(0);
        arena.allocate(100_000);
        assertFilled(arena.reallocate(empty, 8, 8), 0);

        MemorySegment outside = arena.allocate(0, 1 << 16);
        try (LinearArena scope = arena.openScope()) {
            scope.allocate(70_000);
            assertThat(scope.reallocate(outside, 8, 8).byteSize()).isEqualTo(8);
        }
        try (Arena foreign = Arena.ofConfined()) {
            assertThatIllegalArgumentException().isThrownBy(() -> arena.reallocate(foreign.allocate(0), 8, 8));
        }
    }
}
