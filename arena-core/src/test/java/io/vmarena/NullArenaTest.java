package io.vmarena;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.foreign.MemorySegment;
import java.util.List;
import org.junit.jupiter.api.Test;

class NullArenaTest {
    private final NullArena arena = NullArena.instance();

    @Test
    void itRefusesEveryRequestEvenAfterAClose() {
        arena.close();
        List<Runnable> requests = List.of(
                () -> arena.allocate(0),
                () -> arena.allocateUninitialized(8, 8),
                () -> arena.allocateFrom("text"),
                () -> arena.reallocate(MemorySegment.NULL, 8, 8),
                () -> arena.openScope().allocate(8));
        for (Runnable request : requests) {
            assertThatThrownBy(request::run)
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContaining("NullArena");
        }
        assertThat(arena.tryAllocate(0, 1)).isNull();
        assertThat(arena.pop(MemorySegment.NULL)).isFalse();
        assertThat(arena.remaining()).isZero();
    }

    @Test
    void itChecksArgumentsLikeAnyArena() {
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocate(-1, 8));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.tryAllocate(8, 3));
        arena.rewind(arena.mark());
        try (VirtualArena other = VirtualArena.create()) {
            assertThatIllegalArgumentException().isThrownBy(() -> arena.rewind(other.mark()));
        }
    }
}
