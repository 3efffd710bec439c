package io.vmarena.bench.jmh.shared;

import io.vmarena.ArenaOptions;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.queue.Pipe;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;

/** A {@link RecordQueue} in a file, written through a producer or through its ordered append. */
record VmarenaTransport(boolean ordered, boolean waitingPoll) implements Transport {
    private static final Duration PATIENCE = Duration.ofMillis(10);

    @Override
    public Receiver receiver(Path place, Payload payload) throws IOException {
        RecordQueue queue = RecordQueue.open(place, ArenaOptions.defaults().withCapacity(Pipe.CAPACITY));
        RecordReader reader = queue.reader();
        return new Receiver() {
            @Override
            public int poll(int limit) {
                try {
                    return waitingPoll
                            ? reader.poll(payload.handler, limit, PATIENCE)
                            : reader.poll(payload.handler, limit);
                } catch (InterruptedException timedOutByJmh) {
                    throw new IllegalStateException(timedOutByJmh);
                }
            }

            @Override
            public void close() {
                queue.close();
            }
        };
    }

    @Override
    public Sender sender(Path place, Payload payload) throws IOException {
        RecordQueue queue = RecordQueue.open(place);
        if (ordered) {
            return records -> {
                for (int i = 0; i < records; i++) {
                    for (int waits = 0; !queue.tryAppend(Payload.TYPE, payload.segment, 0, payload.size); waits++) {
                        Crew.idle(waits);
                    }
                }
            };
        }
        Producer producer = queue.producer();
        return records -> {
            for (int i = 0; i < records; i++) {
                for (int waits = 0; !producer.tryAppend(Payload.TYPE, payload.segment, 0, payload.size); waits++) {
                    Crew.idle(waits);
                }
            }
        };
    }
}
