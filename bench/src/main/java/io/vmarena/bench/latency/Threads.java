package io.vmarena.bench.latency;

import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** Starts the threads of a probe, none of which keeps its JVM alive. */
final class Threads {
    /** The end of a contender's name if its waiting threads are virtual. */
    static final String VIRTUAL = "Virtual";

    private Threads() {}

    static <T> Future<T> start(Callable<T> work) {
        return startFor("", work);
    }

    static <T> Future<T> startFor(String contender, Callable<T> work) {
        FutureTask<T> task = new FutureTask<>(work);
        Thread.Builder builder = contender.endsWith(VIRTUAL)
                ? Thread.ofVirtual()
                : Thread.ofPlatform().daemon();
        builder.start(task);
        return task;
    }

    static String withoutKind(String contender) {
        return contender.replace(VIRTUAL, "");
    }
}
