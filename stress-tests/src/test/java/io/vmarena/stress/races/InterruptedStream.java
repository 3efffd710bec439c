package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.SHORT;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.stress.Contents;
import java.time.Duration;

/** A producer whose first record has been read, so that its chunk can be taken from it, and which has two more. */
final class InterruptedStream {
    private final PooledQueue pooled = PooledQueue.take();
    private final Producer producer = pooled.queue().producer();
    private final Seen seen = new Seen(pooled.reader());

    InterruptedStream() {
        publish(1);
        seen.poll();
    }

    RecordQueue queue() {
        return pooled.queue();
    }

    void goOn() {
        publish(2);
        publish(3);
    }

    private void publish(int id) {
        try {
            Contents.use(id, producer.tryClaim(id, SHORT, Duration.ofSeconds(5)));
        } catch (InterruptedException unexpected) {
            throw new AssertionError(unexpected);
        }
        producer.publish();
    }

    String finish() {
        producer.close();
        String ids = seen.poll();
        pooled.giveBack();
        return ids;
    }
}
