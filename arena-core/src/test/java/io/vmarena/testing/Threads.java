package io.vmarena.testing;

import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Starts threads whose failures reach the test. */
public final class Threads {
    private Threads() {}

    public static <T> Future<T> start(Callable<T> work) {
        FutureTask<T> task = new FutureTask<>(work);
        Thread.ofPlatform().daemon().start(task);
        return task;
    }

    /** Starts the work and returns once its thread sleeps in a timed wait. */
    public static <T> Future<T> startAndAwaitParking(Callable<T> work) {
        FutureTask<T> task = new FutureTask<>(work);
        awaitSleep(Thread.ofPlatform().daemon().start(task), task);
        return task;
    }

    /** Returns once a thread sleeps in a timed wait, or its task is done. */
    public static void awaitSleep(Thread thread, Future<?> task) {
        while (!isAsleep(thread) && !task.isDone()) {
            Thread.onSpinWait();
        }
    }

    /** To the JVM, a thread that sleeps on a word of a file is running. */
    private static boolean isAsleep(Thread thread) {
        return thread.getState() == Thread.State.TIMED_WAITING
                || Stream.of(thread.getStackTrace())
                        .anyMatch(frame -> frame.getClassName().endsWith(".ProcessSignals")
                                && frame.getMethodName().equals("sleep"));
    }

    /** Runs the work on that many threads at once, giving each its index, and waits for all. */
    public static void inParallel(int count, IntConsumer work) throws Exception {
        CyclicBarrier together = new CyclicBarrier(count);
        List<Future<Integer>> tasks = IntStream.range(0, count)
                .mapToObj(index -> start(() -> {
                    together.await();
                    work.accept(index);
                    return index;
                }))
                .toList();
        for (Future<Integer> task : tasks) {
            task.get();
        }
    }
}
