package io.vmarena.cli.ingest;

import io.vmarena.records.OvertakenException;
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

/** One run of the main job: threads push lines, and the calling thread reads them back if it has a reader. */
final class Ingestion {
    private static final Duration IDLE = Duration.ofMillis(1);
    private static final int BATCH = 1 << 16;

    /** Tells this run's records from those that other processes put in the same file. */
    private final int type = ThreadLocalRandom.current().nextInt();

    private final LineSource source;
    private final Supplier<Producer> producers;
    private final WhenFull whenFull;
    private final long largestBacklog;

    // These only pace the producers and show progress, and carry no other data.
    private final AtomicLong pushedBytes = new AtomicLong();
    private final AtomicLong pushedRecords = new AtomicLong();
    private volatile long receivedBytes;
    private volatile boolean stopping;

    /** Null if the records are another process's to read, and once retention has overtaken it. */
    private volatile @Nullable RecordReader reader;

    /** Writes a line that was refused for want of room. */
    interface WhenFull {
        void append(Producer producer, int type, MemorySegment line) throws InterruptedException;
    }

    /**
     * @param checked whether all was read back
     * @param problem why the records that arrived are not the input, or null if they are
     */
    record Outcome(
            long records,
            long bytes,
            long nanos,
            boolean checked,
            @Nullable String problem) {}

    Ingestion(
            LineSource source,
            Supplier<Producer> producers,
            WhenFull whenFull,
            @Nullable RecordReader reader,
            long largestBacklog) {
        this.source = source;
        this.producers = producers;
        this.whenFull = whenFull;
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
        if (reader == null) {
            return new Outcome(sent.records, sent.bytes, nanos, false, null);
        }
        String problem = received.matches(sent) && sent.bytes == source.bytesRead()
                ? null
                : "the input of " + source.bytesRead() + " bytes gave " + sent + ", but the reader got " + received;
        return new Outcome(received.records, received.bytes, nanos, true, problem);
    }

    private Tally push() throws IOException, InterruptedException {
        Tally sent = new Tally();
        try (Producer producer = producers.get();
                Buffer buffer = new Buffer()) {
            for (MemorySegment block = source.next(buffer);
                    block.byteSize() > 0 && !stopping;
                    block = source.next(buffer)) {
                Tally lines = pushLines(block, producer);
                sent.add(lines);
                pushedRecords.addAndGet(lines.records);
                pushedBytes.addAndGet(block.byteSize());
                while (pushedBytes.get() - receivedBytes > largestBacklog && reader != null && !stopping) {
                    LockSupport.parkNanos(IDLE.toNanos() / 10);
                }
            }
        } catch (IOException | InterruptedException | RuntimeException | Error failure) {
            // A failure after the first is only its echo.
            if (!stopping) {
                stopping = true;
                source.close(); // another thread may be waiting for input
                throw failure;
            }
        }
        return sent;
    }

    private Tally pushLines(MemorySegment block, Producer producer) throws InterruptedException {
        Tally sent = new Tally();
        for (long start = 0; start < block.byteSize(); ) {
            long end = Lines.endOfLine(block, start, block.byteSize());
            MemorySegment line = block.asSlice(start, end - start);
            sent.add(line);
            if (!producer.tryAppend(type, line)) {
                whenFull.append(producer, type, line);
            }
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
                read(handler, BATCH, IDLE);
                receivedBytes = received.bytes;
                progress.show(pushedRecords.get(), pushedBytes.get());
            }
            // One poll takes all that was published before it, and ends even if other processes go on writing.
            read(handler, Integer.MAX_VALUE, Duration.ZERO);
            read(handler, 1, Duration.ZERO); // if that one came back short because it was overtaken, this one says so
        }
        return received;
    }

    private void read(RecordHandler handler, int limit, Duration wait) throws InterruptedException {
        RecordReader current = reader;
        if (current == null) {
            Thread.sleep(wait);
            return;
        }
        try {
            current.poll(handler, limit, wait);
        } catch (OvertakenException deleted) {
            reader = null;
        }
    }
}
