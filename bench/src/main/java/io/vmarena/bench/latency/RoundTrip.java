package io.vmarena.bench.latency;

import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.OtherJvm;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.shared.Transport;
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

    private final Payload payload = new Payload(32);
    private final Delays delays = new Delays();

    private RoundTrip() {}

    static double[] measure(String contender) throws IOException, InterruptedException {
        RoundTrip probe = new RoundTrip();
        Transport transport = Transport.named(contender);
        try (InMemoryFolder folder = InMemoryFolder.create();
                Transport.Receiver answers = transport.receiver(folder.path().resolve("back"), probe.payload);
                OtherJvm echo =
                        OtherJvm.start(RoundTrip.class, contender, folder.path().toString())) {
            while (!Files.exists(folder.path().resolve("ready"))) {
                echo.checkAlive();
                Thread.sleep(10);
            }
            Transport.Sender questions = transport.sender(folder.path().resolve("there"), probe.payload);
            probe.run(WARM_UP, questions, answers, echo::checkAlive);
            probe.run(MEASURED, questions, answers, echo::checkAlive);
            return probe.delays.microsAt(50, 99);
        }
    }

    /** The JVM that answers. */
    public static void main(String[] arguments) throws IOException {
        OtherJvm.endWithParent();
        Transport transport = Transport.named(arguments[0]);
        Path folder = Path.of(arguments[1]);
        Payload payload = new Payload(32);
        Transport.Receiver questions = transport.receiver(folder.resolve("there"), payload);
        Transport.Sender answers = transport.sender(folder.resolve("back"), payload);
        Files.createFile(folder.resolve("ready"));
        while (true) {
            await(questions, () -> {});
            answers.send(1);
        }
    }

    private void run(Duration time, Transport.Sender questions, Transport.Receiver answers, Runnable check) {
        delays.clear();
        for (long start = System.nanoTime(); System.nanoTime() - start < time.toNanos(); ) {
            trips(questions, answers, check);
        }
    }

    private void trips(Transport.Sender questions, Transport.Receiver answers, Runnable check) {
        for (int i = 0; i < TRIPS; i++) {
            long start = System.nanoTime();
            questions.send(1);
            await(answers, check);
            delays.addSince(start);
        }
        payload.receipt.checkAndClear(TRIPS);
    }

    private static void await(Transport.Receiver receiver, Runnable check) {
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
