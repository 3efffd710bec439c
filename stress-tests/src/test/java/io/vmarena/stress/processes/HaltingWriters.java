package io.vmarena.stress.processes;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.stress.Pages.PAGE;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.Step;
import io.vmarena.stress.steps.SteppingLoader;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A child that starts one writer for each file that it is sent, and halts the n-th before its n-th step. One signal
 * to this process thus meets a writer at every step, each in its own file.
 */
public final class HaltingWriters implements Callable<Void> {
    static final ArenaOptions OPTIONS = Pages.growingTo(256);

    /** Each kind of record, with changes of chunk and growth of the file. Even ids go through the total order. */
    static final List<Integer> SIZES = List.of(LONG, LONG, 40, 40, LONG, LONG, (int) PAGE, 17_000, 40, 40);

    private final CompletableFuture<Void> resumed = new CompletableFuture<>();

    public static void main(String[] arguments) throws Exception {
        ((Callable<?>) SteppingLoader.copyOf(HaltingWriters.class)
                        .getConstructor()
                        .newInstance())
                .call();
    }

    @Override
    public Void call() throws Exception {
        List<Future<Boolean>> writers = new ArrayList<>();
        for (String line = IO.readln(); line != null && !line.equals("resume"); line = IO.readln()) {
            Path file = Path.of(line);
            int index = writers.size();
            if (index == 0) {
                // A writer that halted in a class initializer would hold up all later ones.
                write(file.resolveSibling("warm-up"), new AtomicInteger());
            }
            writers.add(Threads.start(() -> writeAndHalt(file, index)));
        }
        resumed.complete(null);
        for (Future<Boolean> writer : writers) {
            writer.get();
        }
        IO.println("done");
        return null;
    }

    /** Reports how many records were published before the halt, and where it is. */
    private boolean writeAndHalt(Path file, int index) {
        AtomicInteger published = new AtomicInteger();
        try {
            boolean halted = Step.pauseAt(index, () -> write(file, published), step -> {
                IO.println("published " + published + " " + step.where());
                resumed.join();
            });
            if (!halted) {
                IO.println("published " + published + " " + Halt.FINISHED);
            }
            return halted;
        } catch (RuntimeException | Error failure) {
            IO.println("failed " + failure);
            throw failure;
        }
    }

    private static void write(Path file, AtomicInteger published) {
        try (RecordLog log = SmallChunks.fileLog(file, OPTIONS, () -> {});
                Producer producer = log.producer()) {
            for (int size : SIZES) {
                int id = published.get();
                if (id % 2 == 0) {
                    log.append(id, Contents.payload(id, size));
                } else {
                    Contents.use(id, producer.claim(id, size));
                    producer.publish();
                }
                published.incrementAndGet();
            }
        } catch (IOException refused) {
            throw new UncheckedIOException(refused);
        }
    }
}
