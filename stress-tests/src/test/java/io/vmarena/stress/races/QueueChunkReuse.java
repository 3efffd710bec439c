package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.LONG;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.stress.Contents;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** Each record takes a chunk, which the reader has just handed back if it is quick. No old record comes again. */
@JCStressTest
@Outcome(
        id = {"1, 1234", "12, 1234", "123, 1234", "1234, 1234"},
        expect = ACCEPTABLE,
        desc = "Each record whole, once and in order")
@State
public class QueueChunkReuse {
    private final PooledQueue pooled = PooledQueue.take();
    private final Producer producer = pooled.queue().producer();
    private final Seen seen = new Seen(pooled.reader());

    public QueueChunkReuse() {
        publish(1);
    }

    @Actor
    public void publish() {
        publish(2);
        publish(3);
        publish(4);
    }

    private void publish(int id) {
        Contents.use(id, producer.claim(id, LONG));
        producer.publish();
    }

    @Actor
    public void read(LL_Result result) {
        result.r1 = seen.follow(4);
    }

    @Arbiter
    public void measure(LL_Result result) {
        producer.close();
        result.r2 = seen.poll();
        pooled.giveBack();
    }
}
