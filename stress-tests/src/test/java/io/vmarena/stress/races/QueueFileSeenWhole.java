package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.stress.Contents;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** In a queue file, a payload written in place and one that is copied are each seen whole or not yet. */
@JCStressTest
@Outcome(
        id = {"none, 12", "1, 12", "12, 12"},
        expect = ACCEPTABLE,
        desc = "Each record whole, once and in order")
@State
public class QueueFileSeenWhole {
    private static final Pool<PooledQueueFile> POOL = PooledQueueFile.poolOf(4096);

    private final PooledQueueFile pooled = POOL.take();
    private final Producer producer = pooled.writing().producer();
    private final Seen seen = new Seen(pooled.reader());

    @Actor
    public void publish() {
        Contents.write(1, producer.claim(1, LONG));
        producer.publish();
        producer.append(2, Contents.payload(2, SHORT));
    }

    @Actor
    public void read(LL_Result result) {
        result.r1 = seen.follow(2);
    }

    @Arbiter
    public void measure(LL_Result result) {
        producer.close();
        result.r2 = seen.poll();
        POOL.giveBack(pooled);
    }
}
