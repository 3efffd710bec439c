package io.vmarena.stress.races;

import static io.vmarena.stress.Pages.PAGE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import java.lang.foreign.MemorySegment;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/** A writer that needs all the room recalls a chunk that was read, while its producer goes on. */
@JCStressTest
@Outcome(id = "123", expect = ACCEPTABLE, desc = "Each record whole, once and in order")
@State
public class RecallAgainstClaim {
    private final InterruptedStream stream = new InterruptedStream();

    @Actor
    public void publish() {
        stream.goOn();
    }

    @Actor
    public void overwriteTheWholeQueue() {
        try (Producer greedy = stream.queue().producer()) {
            MemorySegment all = greedy.tryClaim(0, 4 * PAGE - 24);
            if (all != null) {
                all.fill((byte) -1);
            }
        }
    }

    @Arbiter
    public void measure(L_Result result) {
        result.r1 = stream.finish();
    }
}
