package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.SHORT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/**
 * Two large records do not fit in the file together, so the second gets the room of the first as soon as that is read,
 * or is refused. The outcome is what was accepted, and what the reader had in the end.
 */
@JCStressTest
@Outcome(
        id = {"123, 123", "13, 13"},
        expect = ACCEPTABLE,
        desc = "Just what was accepted, whole and in order")
@State
public class QueueFileChunkReuse {
    private static final Pool<PooledQueueFile> POOL = PooledQueueFile.poolOf(4096);
    private static final int OVER_HALF = 1500;
    private static final int ATTEMPTS = 8;

    private static final MemorySegment FIRST = Contents.payload(1, OVER_HALF);
    private static final MemorySegment SECOND = Contents.payload(2, OVER_HALF);
    private static final MemorySegment THIRD = Contents.payload(3, SHORT);

    private final PooledQueueFile pooled = POOL.take();
    private final Producer producer = pooled.writing().producer();
    private final Seen seen = new Seen(pooled.reader());

    public QueueFileChunkReuse() {
        producer.append(1, FIRST);
    }

    @Actor
    public void publish(LL_Result result) {
        boolean accepted = false;
        for (int attempt = 0; attempt < ATTEMPTS && !accepted; attempt++) {
            accepted = producer.tryAppend(2, SECOND);
        }
        producer.append(3, THIRD);
        result.r1 = accepted ? "123" : "13";
    }

    @Actor
    public void read() {
        seen.follow(3);
    }

    @Arbiter
    public void measure(LL_Result result) {
        producer.close();
        result.r2 = seen.poll();
        POOL.giveBack(pooled);
    }
}
