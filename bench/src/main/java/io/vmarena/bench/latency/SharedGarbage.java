package io.vmarena.bench.latency;

import com.sun.management.ThreadMXBean;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.queue.Pipe;
import io.vmarena.bench.jmh.shared.Transport;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.function.IntSupplier;

/**
 * The heap bytes for each 32-byte record at the two ends of a queue in a file. Each end opens the file for itself, as
 * a process would, but both are in this JVM, where they can be counted.
 */
final class SharedGarbage {
    private static final Duration WARM_UP = Duration.ofSeconds(2);
    private static final Duration MEASURED = Duration.ofMillis(500);

    private SharedGarbage() {}

    static double[] measure(String contender) throws IOException, InterruptedException, ExecutionException {
        Transport transport = Transport.named(contender);
        Payload payload = new Payload(32);
        try (InMemoryFolder folder = InMemoryFolder.create()) {
            Path place = folder.path().resolve("records");
            try (Transport.Receiver receiver = transport.receiver(place, payload)) {
                Transport.Sender sender = transport.sender(place, payload);
                Future<Double> writer = Threads.start(() -> bytesPerRecord(() -> {
                    sender.send(Pipe.BATCH);
                    return Pipe.BATCH;
                }));
                double reader = bytesPerRecord(() -> receiver.poll(Pipe.BATCH));
                for (int waits = 0; !writer.isDone(); waits++) {
                    receiver.poll(Pipe.BATCH);
                    Crew.idle(waits);
                }
                return new double[] {writer.get(), reader};
            }
        }
    }

    private static double bytesPerRecord(IntSupplier step) {
        ThreadMXBean threads = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
        repeat(step, WARM_UP);
        long before = threads.getCurrentThreadAllocatedBytes();
        long records = repeat(step, MEASURED);
        return (double) (threads.getCurrentThreadAllocatedBytes() - before) / records;
    }

    private static long repeat(IntSupplier step, Duration time) {
        long records = 0;
        for (long start = System.nanoTime(); System.nanoTime() - start < time.toNanos(); ) {
            records += step.getAsInt();
        }
        return records;
    }
}
