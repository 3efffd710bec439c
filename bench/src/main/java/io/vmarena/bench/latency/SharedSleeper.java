package io.vmarena.bench.latency;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.OtherJvm;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.locks.LockSupport;

/**
 * A reader that sleeps until another JVM writes: how long it takes to see a record, and then what it uses of a core
 * beside the idle writer. On Linux all JVMs share the clock of {@link System#nanoTime}.
 */
final class SharedSleeper {
    private static final int WARM_UP_RECORDS = 10_000;
    private static final int WARM_UP_GAP_NANOS = 80_000;
    private static final int RECORDS = 200;
    private static final int GAP_NANOS = 4_000_000;
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final String QUEUE = "vmarenaQueue";

    private final Delays delays = new Delays();
    private final RecordHandler handler = (type, record) -> delays.addSince(record.get(JAVA_LONG, 0));

    private SharedSleeper() {}

    static double[] measure(String contender) throws IOException, InterruptedException, ExecutionException {
        String store = Threads.withoutKind(contender);
        try (InMemoryFolder folder = InMemoryFolder.create()) {
            Path place = folder.path().resolve("records");
            // It stays open, since its reader waits until the JVM ends.
            RecordReader reader = store.equals(QUEUE)
                    ? RecordQueue.open(place).reader()
                    : RecordJournal.open(place).reader("sleeper");
            try (OtherJvm writer = OtherJvm.start(SharedSleeper.class, store, place.toString())) {
                double[] wakeUp = Threads.startFor(contender, () -> new SharedSleeper().wakeUp(reader))
                        .get();
                double idle = new IdleCost(contender).ofReader(reader);
                writer.checkAlive();
                return new double[] {wakeUp[0], wakeUp[1], idle};
            }
        }
    }

    private double[] wakeUp(RecordReader reader) throws InterruptedException {
        receive(reader, WARM_UP_RECORDS);
        delays.clear();
        receive(reader, RECORDS);
        return delays.microsAt(50, 99);
    }

    private void receive(RecordReader reader, int records) throws InterruptedException {
        for (int i = 0; i < records; i++) {
            if (reader.poll(handler, 1, PATIENCE) == 0) {
                throw new IllegalStateException("The reader was not woken");
            }
        }
    }

    /** The writer. */
    public static void main(String[] arguments) throws IOException, InterruptedException {
        OtherJvm.endWithParent();
        Path place = Path.of(arguments[1]);
        try (Producer producer = arguments[0].equals(QUEUE)
                ? RecordQueue.open(place).producer()
                : RecordJournal.open(place).producer()) {
            send(producer, WARM_UP_RECORDS, WARM_UP_GAP_NANOS);
            send(producer, RECORDS, GAP_NANOS);
            Thread.sleep(PATIENCE);
        }
    }

    private static void send(Producer producer, int records, int meanGapNanos) {
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < records; i++) {
            LockSupport.parkNanos(random.nextInt(meanGapNanos * 3 / 4, meanGapNanos * 5 / 4));
            long now = System.nanoTime();
            producer.claim(0, Long.BYTES).set(JAVA_LONG, 0, now);
            producer.publish();
        }
    }
}
