package io.vmarena.bench.latency;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.ArenaOptions;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.Rings;
import io.vmarena.bench.jmh.queue.Pipe;
import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import java.util.function.IntSupplier;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;

/** The time from before a 32-byte record is written until the handler of a spinning reader sees it. */
final class SpinningReader {
    /** Enough to go once round the queue, so that its memory is warm too. */
    private static final int WARM_UP_PASSES = 8;

    private static final int WARM_UP_GAP_NANOS = 5_000;
    private static final int RECORDS = 20_000;

    /** Far longer than a delivery, so that each record travels alone. */
    private static final int GAP_NANOS = 30_000;

    private final Payload payload = new Payload(32);
    private final Delays delays = new Delays();
    private final SplittableRandom random = new SplittableRandom(1);

    private SpinningReader() {}

    static double[] measure(String contender) throws InterruptedException, ExecutionException {
        SpinningReader probe = new SpinningReader();
        return switch (contender) {
            case "vmarenaProducer" -> probe.vmarena(false);
            case "vmarenaAppend" -> probe.vmarena(true);
            case "agronaManyToOne" -> probe.agrona(new ManyToOneRingBuffer(Rings.allocate(Pipe.CAPACITY)));
            case "agronaOneToOne" -> probe.agrona(new OneToOneRingBuffer(Rings.allocate(Pipe.CAPACITY)));
            case "bareCount" -> probe.bareCount();
            default -> throw new IllegalArgumentException(contender);
        };
    }

    private double[] vmarena(boolean ordered) throws InterruptedException, ExecutionException {
        try (RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(Pipe.CAPACITY));
                Producer producer = queue.producer()) {
            RecordReader reader = queue.reader();
            RecordHandler handler = (type, record) -> delays.addSince(record.get(JAVA_LONG, 0));
            return run(
                    ordered
                            ? () -> queue.tryAppend(Payload.TYPE, payload.segment)
                            : () -> producer.tryAppend(Payload.TYPE, payload.segment),
                    () -> reader.poll(handler, Pipe.BATCH));
        }
    }

    private double[] agrona(RingBuffer ring) throws InterruptedException, ExecutionException {
        MessageHandler handler = (type, buffer, index, length) -> delays.addSince(buffer.getLong(index));
        return run(
                () -> ring.write(Payload.TYPE, payload.buffer, 0, payload.size), () -> ring.read(handler, Pipe.BATCH));
    }

    /** The limit for a reader that goes by the writer's count, and not by a header in memory that was wiped. */
    private double[] bareCount() throws InterruptedException, ExecutionException {
        int length = Long.BYTES + payload.size;
        int slots = 1 << 16;
        MemorySegment ring = Arena.global().allocate((long) slots * length, 64);
        PaddedLong written = new PaddedLong();
        PaddedLong read = new PaddedLong();
        return run(
                () -> {
                    long count = written.getVolatile();
                    MemorySegment.copy(payload.segment, 0, ring, count % slots * length, payload.size);
                    written.setRelease(count + 1);
                    return true;
                },
                () -> {
                    long count = read.getVolatile();
                    if (written.getVolatile() == count) {
                        return 0;
                    }
                    delays.addSince(ring.get(JAVA_LONG, count % slots * length));
                    read.setRelease(count + 1);
                    return 1;
                });
    }

    private double[] run(BooleanSupplier write, IntSupplier poll) throws InterruptedException, ExecutionException {
        // One reader for all passes: a new thread shares the writer's core for its first milliseconds.
        Future<double[]> reader = Threads.start(() -> {
            int received = 0;
            for (int pass = 1; pass <= WARM_UP_PASSES + 2; pass++) {
                delays.clear();
                received = receive(received, pass * RECORDS, poll);
            }
            return delays.microsAt(50, 99);
        });
        for (int pass = 0; pass < WARM_UP_PASSES + 2; pass++) {
            send(pass < WARM_UP_PASSES ? WARM_UP_GAP_NANOS : GAP_NANOS, write);
        }
        return reader.get();
    }

    private void send(int meanGapNanos, BooleanSupplier write) {
        for (int i = 0; i < RECORDS; i++) {
            sendAfter(random.nextInt(meanGapNanos / 2, meanGapNanos * 3 / 2), write);
        }
    }

    private static int receive(int before, int total, IntSupplier poll) {
        int received = before;
        while (received < total) {
            received += awaitRecords(poll);
        }
        return received;
    }

    private static int awaitRecords(IntSupplier poll) {
        int taken;
        while ((taken = poll.getAsInt()) == 0) {
            Thread.onSpinWait();
        }
        return taken;
    }

    private void sendAfter(int gapNanos, BooleanSupplier write) {
        for (long start = System.nanoTime(); System.nanoTime() - start < gapNanos; ) {
            Thread.onSpinWait();
        }
        payload.segment.set(JAVA_LONG, 0, System.nanoTime());
        while (!write.getAsBoolean()) {
            Thread.onSpinWait();
        }
    }
}
