package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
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

/** A shorter record takes the place of an aborted one, whose bytes would pass for a header after it. */
@JCStressTest
@Outcome(
        id = {"none, 2", "2, 2"},
        expect = ACCEPTABLE,
        desc = "Only the published record")
@State
public class AbortIsNeverSeen {
    private static final long HEADER_OF_AN_EMPTY_RECORD = 9L << 32 | 1L << 31;

    private final RecordLog log = PooledLogs.take();
    private final Producer producer = log.producer();
    private final Seen seen = new Seen(log.reader());

    @Actor
    public void abortThenPublish() {
        producer.claim(1, LONG).set(JAVA_LONG, SHORT, HEADER_OF_AN_EMPTY_RECORD);
        producer.abort();
        Contents.use(2, producer.claim(2, SHORT));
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
