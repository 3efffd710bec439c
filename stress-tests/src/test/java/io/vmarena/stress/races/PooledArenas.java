package io.vmarena.stress.races;

import static io.vmarena.stress.Pages.PAGE;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.stress.Pages;

/** Empty arenas of four committed pages, which hold the data of earlier states. */
final class PooledArenas {
    private static final Pool<ConcurrentArena> POOL =
            new Pool<>(() -> ConcurrentArena.create(Pages.growingTo(4).withInitialCommit(4 * PAGE)));

    private PooledArenas() {}

    static ConcurrentArena take() {
        return POOL.take();
    }

    static void giveBack(ConcurrentArena arena) {
        arena.reset();
        POOL.giveBack(arena);
    }
}
