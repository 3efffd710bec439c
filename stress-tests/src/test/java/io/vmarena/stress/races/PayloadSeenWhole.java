package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.LONG;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.stress.Contents;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** A payload written in place is seen whole or not yet. The outcome is what the reader had live, and in the end. */
@JCStressTest
@Outcome(
        id = {"none, 1", "1, 1"},
        expect = ACCEPTABLE,
        desc = "Whole, and once")
@State
public class PayloadSeenWhole {
    private final RecordLog log = PooledLogs.take();
    private final Producer producer = log.producer();
    private final Seen seen = new Seen(log.reader());

    @Actor
    public void publish() {
        Contents.write(1, producer.claim(1, LONG));
        producer.publish();
    }

    @Actor
    public void read(LL_Result result) {
        result.r1 = seen.follow(1);
    }

    @Arbiter
    public void measure(LL_Result result) {
        result.r2 = seen.poll();
        producer.close();
        PooledLogs.giveBack(log);
    }
}
