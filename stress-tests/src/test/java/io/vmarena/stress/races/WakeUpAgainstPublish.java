package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.SHORT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.stress.Contents;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/** A record is published about when its reader stops spinning and goes to sleep. */
@JCStressTest
@Outcome(id = "woken", expect = ACCEPTABLE, desc = "The reader did not sleep through it")
@State
public class WakeUpAgainstPublish {
    /** Reached only if the wake-up is lost. */
    private static final Duration TIMEOUT = Duration.ofSeconds(5);

    private final PooledQueue pooled = PooledQueue.take();
    private final Producer producer = pooled.queue().producer();
    private volatile boolean polling;

    @Actor
    public void publish() {
        Contents.write(1, producer.claim(1, SHORT));
        long due = System.nanoTime() + ThreadLocalRandom.current().nextLong(polling ? 30_000 : 1);
        while (System.nanoTime() < due) {
            Thread.onSpinWait();
        }
        producer.publish();
    }

    @Actor
    public void read(L_Result result) {
        long start = System.nanoTime();
        polling = true;
        try {
            int delivered = pooled.reader().poll((id, payload) -> {}, 1, TIMEOUT);
            result.r1 = delivered == 1 && System.nanoTime() - start < TIMEOUT.toNanos() ? "woken" : "slept";
        } catch (InterruptedException unexpected) {
            throw new AssertionError(unexpected);
        }
    }

    @Arbiter
    public void finish() {
        producer.close();
        pooled.giveBack();
    }
}
