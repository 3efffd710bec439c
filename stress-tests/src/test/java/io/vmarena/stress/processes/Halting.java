package io.vmarena.stress.processes;

import io.vmarena.stress.steps.Step;
import io.vmarena.stress.steps.SteppingLoader;
import io.vmarena.testing.Threads;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;

/**
 * A child that starts one thread for each file that it is sent, and halts the n-th before its n-th step. One signal to
 * this process thus meets a thread at every step, each in its own file.
 */
public abstract class Halting implements Callable<Void> {
    private final CompletableFuture<Void> resumed = new CompletableFuture<>();

    static void runCopyOf(Class<? extends Halting> child) throws Exception {
        ((Callable<?>) SteppingLoader.copyOf(child).getConstructor().newInstance()).call();
    }

    /** Returns one thread's work, which keeps the start of the line that reports its halt up to date. */
    abstract Runnable work(Path file, AtomicReference<String> progress);

    @Override
    public final Void call() throws Exception {
        List<Future<Boolean>> threads = new ArrayList<>();
        BufferedReader lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = lines.readLine(); line != null && !line.equals("resume"); line = lines.readLine()) {
            Path file = Path.of(line);
            int index = threads.size();
            if (index == 0) {
                // A thread that halted in a class initializer would hold up all later ones.
                work(file.resolveSibling("warm-up"), new AtomicReference<>()).run();
            }
            threads.add(Threads.start(() -> workAndHalt(file, index)));
        }
        resumed.complete(null);
        for (Future<Boolean> thread : threads) {
            thread.get();
        }
        System.out.println("done");
        return null;
    }

    private boolean workAndHalt(Path file, int index) {
        AtomicReference<String> progress = new AtomicReference<>();
        try {
            boolean halted = Step.pauseAt(index, work(file, progress), step -> {
                System.out.println(progress + " " + step.where());
                resumed.join();
            });
            if (!halted) {
                System.out.println(progress + " " + Halt.FINISHED);
            }
            return halted;
        } catch (RuntimeException | Error failure) {
            System.out.println("failed " + failure);
            throw failure;
        }
    }
}
