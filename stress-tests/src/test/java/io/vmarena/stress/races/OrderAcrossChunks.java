package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** The reader may meet a producer's second chunk before it has seen the last record of the first. */
@JCStressTest
@Outcome(
        id = {"none, 123", "1, 123", "12, 123", "123, 123"},
        expect = ACCEPTABLE,
        desc = "In the producer's order")
@State
public class OrderAcrossChunks {
    private static final MemorySegment FIRST = Contents.payload(1, LONG);
    private static final MemorySegment LAST_IN_CHUNK = Contents.payload(2, SHORT);
    private static final MemorySegment IN_NEXT_CHUNK = Contents.payload(3, LONG);

    private final RecordLog log = PooledLogs.take();
    private final Producer producer = log.producer();
    private final Seen seen = new Seen(log.reader());

    @Actor
    public void publish() {
        producer.append(1, FIRST);
        producer.append(2, LAST_IN_CHUNK);
        producer.append(3, IN_NEXT_CHUNK);
    }

    @Actor
    public void read(LL_Result result) {
        result.r1 = seen.follow(3);
    }

    @Arbiter
    public void measure(LL_Result result) {
        result.r2 = seen.poll();
        producer.close();
        PooledLogs.giveBack(log);
    }
}
