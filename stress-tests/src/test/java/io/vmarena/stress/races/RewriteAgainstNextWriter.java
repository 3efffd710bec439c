package io.vmarena.stress.races;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.ThreadLocalRandom;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/**
 * A queue file's reader stores words of what it has read back as they are, while a writer asks for that room again and
 * again. A late store would put old bytes into the new record. The outcome is what was accepted, and what was read.
 */
@JCStressTest
@Outcome(
        id = {"123, 123", "12, 12"},
        expect = ACCEPTABLE,
        desc = "Just what was accepted, whole and in order")
@State
public class RewriteAgainstNextWriter {
    private static final int CAPACITY = 256 << 10;
    private static final int OVER_HALF = CAPACITY / 8 * 5;
    private static final int REWRITE_STEP = 2 << 10;
    private static final int ATTEMPTS = 64;

    private static final Pool<PooledQueueFile> POOL = PooledQueueFile.poolOf(CAPACITY);
    private static final MemorySegment NEXT = Contents.payload(3, OVER_HALF);

    private final PooledQueueFile pooled = POOL.take();
    private final Producer producer = pooled.writing().producer();
    private final Seen seen = new Seen(pooled.reader());

    /** The reader rewrites only between two records of a chunk, and only a shortened claim puts two in a large one. */
    public RewriteAgainstNextWriter() {
        int first = ThreadLocalRandom.current().nextInt(REWRITE_STEP, OVER_HALF - REWRITE_STEP);
        Contents.write(1, producer.claim(1, OVER_HALF).asSlice(0, first));
        producer.publish(first);
        Contents.write(2, producer.claim(2, OVER_HALF - first - 64));
        producer.publish();
    }

    @Actor
    public void takeTheRoom(LL_Result result) {
        boolean accepted = false;
        for (int attempt = 0; attempt < ATTEMPTS && !accepted; attempt++) {
            accepted = producer.tryAppend(3, NEXT);
        }
        result.r1 = accepted ? "123" : "12";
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
