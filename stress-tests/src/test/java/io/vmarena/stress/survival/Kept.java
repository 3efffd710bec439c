package io.vmarena.stress.survival;

import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;

/** The last few results of one type, which any thread may use again however stale they are. */
final class Kept<T> {
    private static final int SLOTS = 32;

    private final AtomicReferenceArray<T> slots = new AtomicReferenceArray<>(SLOTS);
    private volatile T newest;

    Kept(T first) {
        newest = first;
    }

    void add(T item, SplittableRandom random) {
        newest = item;
        slots.set(random.nextInt(SLOTS), item);
    }

    T pick(SplittableRandom random) {
        T older = random.nextBoolean() ? slots.get(random.nextInt(SLOTS)) : null;
        return older != null ? older : newest;
    }
}
