package io.vmarena.stress.races;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;

/** Passes arenas, logs and queues from one state to the next: closing one takes far longer than a race. */
final class Pool<T> {
    private final Queue<T> idle = new ConcurrentLinkedQueue<>();
    private final Supplier<T> factory;

    Pool(Supplier<T> factory) {
        this.factory = factory;
    }

    T take() {
        T pooled = idle.poll();
        return pooled != null ? pooled : factory.get();
    }

    void giveBack(T item) {
        idle.add(item);
    }
}
