package io.vmarena;

import java.lang.foreign.Arena;
import java.util.ArrayDeque;
import java.util.Deque;

/** The arenas and pools that a test has opened, to be closed in reverse order unless the test did so. */
final class Owners implements AutoCloseable {
    private final Deque<Runnable> closers = new ArrayDeque<>();

    <T extends Arena> T add(T arena) {
        closers.push(() -> {
            if (arena.scope().isAlive()) {
                arena.close();
            }
        });
        return arena;
    }

    MemoryPool add(MemoryPool pool) {
        closers.push(pool::close);
        return pool;
    }

    @Override
    public void close() {
        while (!closers.isEmpty()) {
            closers.pop().run();
        }
    }
}
