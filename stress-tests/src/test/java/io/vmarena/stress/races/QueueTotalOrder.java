package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.stress.Contents;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/** Two threads append to a queue, and race to replace its ordered chunk with a reused one. */
@JCStressTest
@Outcome(
        id = {"1234", "1324", "1342", "3124", "3142", "3412"},
        expect = ACCEPTABLE,
        desc = "An order that keeps that of each thread")
@State
public class QueueTotalOrder {
    private final PooledQueue pooled = PooledQueue.take();

    @Actor
    public void first() {
        append(1);
    }

    @Actor
    public void second() {
        append(3);
    }

    @Arbiter
    public void measure(L_Result result) {
        result.r1 = new Seen(pooled.reader()).poll();
        pooled.giveBack();
    }

    private void append(int id) {
        pooled.queue().append(id, Contents.payload(id, LONG));
        pooled.queue().append(id + 1, Contents.payload(id + 1, SHORT));
    }
}
