package io.vmarena.bench.latency;

import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.OtherJvm;
import io.vmarena.bench.jmh.Receipt;
import io.vmarena.bench.sweep.Cell;
import io.vmarena.bench.sweep.Load;
import io.vmarena.bench.sweep.Route;
import io.vmarena.bench.sweep.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** The time for a 32-byte record to reach another JVM, and for its answer to come back. Both readers spin. */
final class RoundTrip {
    private static final Duration WARM_UP = Duration.ofMillis(1200);
    private static final Duration MEASURED = Duration.ofMillis(300);
    private static final int TRIPS = 1000;

    /** Far longer than a trip. After that the other side has no core, and gets this one. */
    private static final int SPINS = 1 << 12;

    private static final Route ROUTE = new Route(Route.Subject.QUEUE_IN_FILE, false, 1);
    private static final Cell RECORD = Cell.of(32, Cell.Source.NATIVE);

    private final Receipt receipt = new Receipt();
    private final Delays delays = new Delays();

    private RoundTrip() {}

    static double[] measure(String contender) throws IOException, InterruptedException {
        RoundTrip probe = new RoundTrip();
        try (InMemoryFolder folder = InMemoryFolder.create();
                Store answers = probe.open(contender, folder.path().resolve("back"), true);
                OtherJvm echo =
                        OtherJvm.start(RoundTrip.class, contender, folder.path().toString())) {
            while (!Files.exists(folder.path().resolve("ready"))) {
                echo.checkAlive();
                Thread.sleep(10);
            }
            Store.Writer questions = probe.writer(contender, folder.path().resolve("there"));
            probe.run(WARM_UP, questions, answers, echo::checkAlive);
            probe.run(MEASURED, questions, answers, echo::checkAlive);
            return probe.delays.microsAt(50, 99);
        }
    }

    /** The JVM that answers. */
    public static void main(String[] arguments) throws IOException {
        OtherJvm.endWithParent();
        Path folder = Path.of(arguments[1]);
        RoundTrip echo = new RoundTrip();
        Store questions = echo.open(arguments[0], folder.resolve("there"), true);
        Store.Writer answers = echo.writer(arguments[0], folder.resolve("back"));
        Files.createFile(folder.resolve("ready"));
        while (true) {
            await(questions, () -> {});
            answers.write(0, 1);
        }
    }

    private Store open(String contender, Path place, boolean reading) throws IOException {
        return Store.open(contender, new Store.Setting(ROUTE, place, reading, receipt));
    }

    /** It lasts as long as its JVM. */
    private Store.Writer writer(String contender, Path place) throws IOException {
        return open(contender, place, false).writer(0, RECORD);
    }

    private void run(Duration time, Store.Writer questions, Store answers, Runnable check) {
        delays.clear();
        for (long start = System.nanoTime(); System.nanoTime() - start < time.toNanos(); ) {
            trips(questions, answers, check);
        }
    }

    private void trips(Store.Writer questions, Store answers, Runnable check) {
        for (int i = 0; i < TRIPS; i++) {
            long start = System.nanoTime();
            questions.write(0, 1);
            await(answers, check);
            delays.addSince(start);
        }
        if (receipt.takeSum() != Load.sumOf(RECORD, TRIPS)) {
            throw new AssertionError("The answers did not come whole");
        }
    }

    private static void await(Store receiver, Runnable check) {
        for (int spins = 0; receiver.poll(1) == 0; spins++) {
            if (spins < SPINS) {
                Thread.onSpinWait();
            } else {
                check.run();
                Crew.idle(spins);
            }
        }
    }
}
