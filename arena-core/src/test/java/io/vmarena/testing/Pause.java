package io.vmarena.testing;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A point at which one thread waits until the test lets it go on. */
public final class Pause {
    private final CompletableFuture<Void> reached = new CompletableFuture<>();
    private final CompletableFuture<Void> resumed = new CompletableFuture<>();

    public void hold() {
        reached.complete(null);
        resumed.join();
    }

    public void awaitReached() {
        reached.orTimeout(60, TimeUnit.SECONDS).join();
    }

    public void resume() {
        resumed.complete(null);
    }
}
