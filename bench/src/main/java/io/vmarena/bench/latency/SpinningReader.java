package io.vmarena.bench.latency;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.ArenaOptions;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.Turnstile;
import io.vmarena.bench.sweep.Store;
import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import java.util.function.IntSupplier;
import org.agrona.BufferUtil;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/**
 * The time from before a 32-byte record is written until the handler of a spinning reader sees it. It is mostly that of a
 * cache line between the cores, which a host changes severalfold by moving them, so the contenders take short turns.
 */
final class SpinningReader {
    private static final int POLL_LIMIT = 1024;
    static final int TURNS = 60;

    /** The compilers have the cores to themselves only between turns. */
    private static final int WARM_UP_TURNS = 20;

    /** Enough to go once round the queue, so that its memory is warm too. */
    private static final int FIRST_PASSES = 250;

    private static final int FIRST_GAP_NANOS = 5_000;
    private static final int RECORDS = 600;

    /** Of each pass. A thread that was just woken may share the writer's core, and finds its caches cold. */
    private static final int UNTIMED = 100;

    /** Far longer than a delivery, so that each record travels alone. */
    private static final int GAP_NANOS = 30_000;

    /** Of the bare rings. */
    private static final int SLOTS = 1 << 16;

    private final Payload payload = new Payload(32);
    private final Delays delays = new Delays();
    private final SplittableRandom random = new SplittableRandom(1);

    @SuppressWarnings("UnusedVariable") // keeps the compiler from dropping a load
    private long fetched;

    private SpinningReader() {}

    static double[] measure(String contender) throws Exception {
        SpinningReader probe = new SpinningReader();
        return switch (contender) {
            case "vmarenaProducer" -> probe.vmarena(false);
            case "vmarenaAppend" -> probe.vmarena(true);
            case "agronaManyToOne" -> probe.agrona(new ManyToOneRingBuffer(ringMemory()));
            case "agronaOneToOne" -> probe.agrona(new OneToOneRingBuffer(ringMemory()));
            case "bareCount" -> probe.bareCount();
            case "bareOrdered" -> probe.bareOrdered();
            default -> throw new IllegalArgumentException(contender);
        };
    }

    private double[] vmarena(boolean ordered) throws Exception {
        try (RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(Store.CAPACITY));
                Producer producer = queue.producer()) {
            RecordReader reader = queue.reader();
            RecordHandler handler = (type, record) -> delays.addSince(record.get(JAVA_LONG, 0));
            return run(
                    ordered
                            ? () -> queue.tryAppend(Payload.TYPE, payload.segment)
                            : () -> producer.tryAppend(Payload.TYPE, payload.segment),
                    () -> reader.poll(handler, POLL_LIMIT));
        }
    }

    private static UnsafeBuffer ringMemory() {
        return new UnsafeBuffer(
                BufferUtil.allocateDirectAligned(Store.CAPACITY + RingBufferDescriptor.TRAILER_LENGTH, 128));
    }

    private double[] agrona(RingBuffer ring) throws Exception {
        MessageHandler handler = (type, buffer, index, length) -> delays.addSince(buffer.getLong(index));
        return run(
                () -> ring.write(Payload.TYPE, payload.buffer, 0, payload.size), () -> ring.read(handler, POLL_LIMIT));
    }

    /** The limit for a reader that goes by the writer's count, and not by a header in memory that was wiped. */
    private double[] bareCount() throws Exception {
        int length = Long.BYTES + payload.size;
        MemorySegment ring = Arena.global().allocate((long) SLOTS * length, 64);
        PaddedLong written = new PaddedLong();
        PaddedLong read = new PaddedLong();
        return run(
                () -> {
                    long count = written.getVolatile();
                    MemorySegment.copy(payload.segment, 0, ring, count % SLOTS * length, payload.size);
                    written.setRelease(count + 1);
                    return true;
                },
                () -> {
                    long count = read.getVolatile();
                    long slot = count % SLOTS * length;
                    fetched = ring.get(JAVA_LONG, slot); // as ours does, so that the two misses may overlap
                    if (written.getVolatile() == count) {
                        return 0;
                    }
                    delays.addSince(ring.get(JAVA_LONG, slot));
                    read.setRelease(count + 1);
                    return 1;
                });
    }

    /** The same where writers reserve by a CAS on that count, and then publish a header. */
    private double[] bareOrdered() throws Exception {
        int length = Long.BYTES + payload.size;
        MemorySegment ring = Arena.global().allocate((long) SLOTS * length, 64);
        PaddedLong reserved = new PaddedLong();
        PaddedLong read = new PaddedLong();
        return run(
                () -> {
                    long count = reserved.getVolatile();
                    if (!reserved.compareAndSet(count, count + 1)) {
                        return false;
                    }
                    long slot = count % SLOTS * length;
                    MemorySegment.copy(payload.segment, 0, ring, slot + Long.BYTES, payload.size);
                    Words.setRelease(ring, slot, count + 1);
                    return true;
                },
                () -> {
                    long count = read.getVolatile();
                    long slot = count % SLOTS * length;
                    fetched = ring.get(JAVA_LONG, slot);
                    if (reserved.getVolatile() == count || Words.getAcquire(ring, slot) != count + 1) {
                        return 0;
                    }
                    delays.addSince(ring.get(JAVA_LONG, slot + Long.BYTES));
                    read.setRelease(count + 1);
                    return 1;
                });
    }

    private double[] run(BooleanSupplier write, IntSupplier poll) throws Exception {
        Turnstile turnstile = new Turnstile(Objects.requireNonNull(System.getProperty(Probe.TURNSTILE)));
        CyclicBarrier together = new CyclicBarrier(2);
        Future<double[]> reader = Threads.start(() -> {
            List<double[]> measured = new ArrayList<>();
            for (int pass = -FIRST_PASSES; pass < TURNS; pass++) {
                together.await();
                int received = receive(0, UNTIMED, poll);
                delays.clear();
                receive(received, RECORDS, poll);
                if (pass >= WARM_UP_TURNS) {
                    measured.add(delays.microsAt(50, 99));
                }
                together.await();
            }
            return new double[] {median(measured, 0), median(measured, 1)};
        });
        for (int pass = -FIRST_PASSES; pass < TURNS; pass++) {
            if (pass >= 0) {
                turnstile.awaitTurn();
            }
            together.await();
            send(pass < 0 ? FIRST_GAP_NANOS : GAP_NANOS, write);
            together.await();
        }
        turnstile.awaitTurn();
        return reader.get();
    }

    /** Over all records, the few turns in which something else took a core for milliseconds would set the p99. */
    private static double median(List<double[]> turns, int figure) {
        return turns.stream().mapToDouble(turn -> turn[figure]).sorted().toArray()[turns.size() / 2];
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
