package io.vmarena.os.jvm;

import java.util.function.BooleanSupplier;

/** Asks for a collection on behalf of a request that would otherwise be refused. For one thread at a time. */
public final class LastResort {
    /** Some come as a limit draws near, and a program that is refused may well drop what it holds and try again at once. */
    private static final int FRUITLESS_WITHOUT_REST = 4;

    /** One that only goes on trying spends a hundredth of its time in collections. */
    private static final int REST_PER_PAUSE = 100;

    private int fruitless;
    private long restsUntil;

    /** Runs an action that frees what has been collected, and tells whether there was any. */
    public void collectAndFree(BooleanSupplier free) {
        long start = System.nanoTime();
        if (fruitless < FRUITLESS_WITHOUT_REST || start - restsUntil >= 0) {
            System.gc();
            fruitless = Math.min(fruitless + 1, FRUITLESS_WITHOUT_REST);
            restsUntil = start + REST_PER_PAUSE * (System.nanoTime() - start);
        }
        if (free.getAsBoolean()) {
            fruitless = 0;
        }
    }
}
