package io.vmarena.bench.jmh.queue;

import io.vmarena.ArenaOptions;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.stream.Stream;

/** A {@link RecordQueue}, written through a producer each or through its ordered append. */
final class VmarenaPipe implements Pipe {
    private static final Duration PATIENCE = Duration.ofSeconds(1);

    private final RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(CAPACITY));
    private final RecordReader reader = queue.reader();
    private final Traffic traffic;
    private final boolean ordered;
    private final boolean waitingPoll;
    private final Producer[] producers;

    VmarenaPipe(Traffic traffic, boolean ordered, boolean waitingPoll) {
        this.traffic = traffic;
        this.ordered = ordered;
        this.waitingPoll = waitingPoll;
        producers = Stream.generate(queue::producer)
                .limit(ordered ? 0 : traffic.producers)
                .toArray(Producer[]::new);
    }

    @Override
    public void writeBatch(int producer) {
        if (ordered) {
            appendBatch(traffic.payload.segment);
        } else {
            produceBatch(producers[producer], traffic.payload.segment);
        }
    }

    private void appendBatch(MemorySegment source) {
        for (int size : traffic.sizes) {
            for (int waits = 0; !queue.tryAppend(Payload.TYPE, source, 0, size); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private void produceBatch(Producer producer, MemorySegment source) {
        for (int size : traffic.sizes) {
            for (int waits = 0; !producer.tryAppend(Payload.TYPE, source, 0, size); waits++) {
                Crew.idle(waits);
            }
        }
    }

    @Override
    public int read() {
        if (!waitingPoll) {
            return reader.poll(traffic.payload.handler, BATCH);
        }
        try {
            return reader.poll(traffic.payload.handler, BATCH, PATIENCE);
        } catch (InterruptedException timedOutByJmh) {
            throw new IllegalStateException(timedOutByJmh);
        }
    }

    @Override
    public void close() {
        queue.close();
    }
}
