package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.RecordLog;
import io.vmarena.stress.Contents;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** Two threads append across a chunk change and read live. Each sees the start of the one order that all see. */
@JCStressTest
@Outcome(
        id = {"1234, agreed", "1324, agreed", "1342, agreed", "3124, agreed", "3142, agreed", "3412, agreed"},
        expect = ACCEPTABLE,
        desc = "One order, which keeps that of each thread")
@State
public class LogTotalOrder {
    private final RecordLog log = PooledLogs.take();
    private String seenByFirst;
    private String seenBySecond;

    @Actor
    public void first() {
        seenByFirst = appendAndRead(1);
    }

    @Actor
    public void second() {
        seenBySecond = appendAndRead(3);
    }

    @Arbiter
    public void measure(LL_Result result) {
        String order = new Seen(log.reader()).poll();
        result.r1 = order;
        result.r2 = starts(order, seenByFirst) && starts(order, seenBySecond)
                ? "agreed"
                : seenByFirst + " and " + seenBySecond;
        PooledLogs.giveBack(log);
    }

    private String appendAndRead(int id) {
        log.append(id, Contents.payload(id, SHORT));
        log.append(id + 1, Contents.payload(id + 1, LONG));
        return new Seen(log.reader()).poll();
    }

    private static boolean starts(String order, String seen) {
        return seen.equals("none") || order.startsWith(seen);
    }
}
