package io.vmarena;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class NativeCallTest {
    @AutoClose
    private final Owners owners = new Owners();

    @ParameterizedTest
    @EnumSource(LinearKind.class)
    void anArenaHoldsAStructReturnedByValue(LinearKind kind) throws Throwable {
        LinearArena arena = kind.open(owners);
        MemorySegment result = Libc.lldiv(arena, 47, 5);
        assertThat(result.toArray(JAVA_LONG)).containsExactly(9, 2);
        assertThat(arena.contains(result)).isTrue();
    }

    @ParameterizedTest
    @EnumSource(LinearKind.class)
    void anArenaHoldsTheArrayAndTheUpcallOfQsort(LinearKind kind) throws Throwable {
        LinearArena arena = kind.open(owners);
        MemorySegment ints = arena.allocateFrom(JAVA_INT, 5, -1, 9, 3);
        Libc.qsort(ints, Integer::compare, arena);
        assertThat(ints.toArray(JAVA_INT)).containsExactly(-1, 3, 5, 9);
    }

    @ParameterizedTest
    @EnumSource(names = "BORROWED", mode = EnumSource.Mode.EXCLUDE)
    void neitherAnArenaNorItsScopeClosesUnderANativeCall(LinearKind kind) throws Throwable {
        LinearArena arena = kind.open(owners);
        assertRefusedDuringACall(arena.allocateFrom(JAVA_INT, 2, 1), arena::close);
        LinearArena scope = arena.openScope();
        MemorySegment ints = scope.allocateFrom(JAVA_INT, 2, 1);
        assertRefusedDuringACall(ints, scope::close);
        assertRefusedDuringACall(ints, arena::close);
        assertThat(scope.tryAllocate(8, 8)).isNotNull();
        scope.close();
        assertThat(arena.tryAllocate(8, 8)).isNotNull();
    }

    @Test
    void aGenerationIsNotThawedUnderANativeCall() throws Throwable {
        BlockArena arena = owners.add(BlockArena.create());
        MemorySegment ints = arena.allocateFrom(JAVA_INT, 2, 1);
        arena.freeze();
        assertRefusedDuringACall(ints, arena::thaw);
        assertRefusedDuringACall(ints, arena::close);
        assertThat(arena.frozen()).isEqualTo(8);
    }

    @Test
    void aGuardedBlockIsNotLockedUnderANativeCall() throws Throwable {
        GuardedArena arena = owners.add(GuardedArena.create());
        assertRefusedDuringACall(arena.allocateFrom(JAVA_INT, 2, 1), arena::reset);
    }

    @Test
    void aPoolDoesNotCloseUnderANativeCall() throws Throwable {
        MemoryPool pool = owners.add(MemoryPool.create(1024));
        assertRefusedDuringACall(pool.allocate(8, 4), pool::close);
    }

    private static void assertRefusedDuringACall(MemorySegment ints, Runnable release) throws Throwable {
        List<Throwable> refusals = new ArrayList<>();
        try (Arena stubs = Arena.ofConfined()) {
            Libc.qsort(
                    ints,
                    (left, right) -> {
                        refusals.add(catchThrowable(release::run));
                        return Integer.compare(left, right);
                    },
                    stubs);
        }
        assertThat(refusals).isNotEmpty().allMatch(IllegalStateException.class::isInstance);
        assertThat(ints.toArray(JAVA_INT)).isSorted();
    }
}
