package io.vmarena.bench.ingest;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One run of the main job: threads push lines, and the calling thread reads them back. */
final class Ingestion {
    private static final Duration IDLE = Duration.ofMillis(1);
    private static final int BATCH = 1 << 16;

    /** Tells this run's records from those that other processes put in the same file. */
    private final int type = ThreadLocalRandom.current().nextInt();

    private final LineSource source;
    private final Supplier<Producer> producers;
    private final RecordReader reader;
    private final long largestBacklog;

    // These only pace the producers, and carry no other data.
    private final AtomicLong pushedBytes = new AtomicLong();
    private volatile long receivedBytes;
    private volatile boolean stopping;

    /** @param problem why the records that arrived are not the input, or null if they are */
    record Outcome(
            long records, long bytes, long nanos, @Nullable String problem) {}

    Ingestion(LineSource source, Supplier<Producer> producers, RecordReader reader, long largestBacklog) {
        this.source = source;
        this.producers = producers;
        this.reader = reader;
        this.largestBacklog = largestBacklog;
    }

    Outcome run(int threads) throws InterruptedException, ExecutionException {
        long start = System.nanoTime();
        List<FutureTask<Tally>> pushers = new ArrayList<>();
        Tally received;
        try {
            for (int i = 0; i < threads; i++) {
                pushers.add(new FutureTask<>(this::push));
                Thread.ofPlatform().daemon().name("producer-" + i).start(pushers.getLast());
            }
            received = receive(pushers);
        } finally {
            stopping = true;
        }
        long nanos = System.nanoTime() - start;
        Tally sent = new Tally();
        for (Future<Tally> pusher : pushers) {
            sent.add(pusher.get());
        }
        String problem = received.matches(sent) && sent.bytes == source.bytesRead()
                ? null
                : "the input of " + source.bytesRead() + " bytes gave " + sent + ", but the reader got " + received;
        return new Outcome(received.records, received.bytes, nanos, problem);
    }

    private Tally push() throws IOException {
        Tally sent = new Tally();
        try (Producer producer = producers.get();
                Buffer buffer = new Buffer()) {
            for (MemorySegment block = source.next(buffer);
                    block.byteSize() > 0 && !stopping;
                    block = source.next(buffer)) {
                sent.add(pushLines(block, producer));
                pushedBytes.addAndGet(block.byteSize());
                while (pushedBytes.get() - receivedBytes > largestBacklog && !stopping) {
                    LockSupport.parkNanos(IDLE.toNanos() / 10);
                }
            }
        } catch (IOException | RuntimeException | Error failure) {
            stopping = true;
            throw failure;
        }
        return sent;
    }

    private Tally pushLines(MemorySegment block, Producer producer) {
        Tally sent = new Tally();
        for (long start = 0; start < block.byteSize(); ) {
            long end = Lines.endOfLine(block, start, block.byteSize());
            MemorySegment line = block.asSlice(start, end - start);
            sent.add(line);
            producer.append(type, line);
            start = end;
        }
        return sent;
    }

    private Tally receive(List<FutureTask<Tally>> pushers) throws InterruptedException {
        Tally received = new Tally();
        RecordHandler handler = (recordType, payload) -> {
            if (recordType == type) {
                received.add(payload);
            }
        };
        try (Progress progress = new Progress(source.expectedBytes())) {
            while (!pushers.stream().allMatch(Future::isDone)) {
                reader.poll(handler, BATCH, IDLE);
                receivedBytes = received.bytes;
                progress.show(received);
            }
            // One poll takes all that was published before it, and ends even if other processes go on writing.
            reader.poll(handler, Integer.MAX_VALUE);
        }
        return received;
    }
}
