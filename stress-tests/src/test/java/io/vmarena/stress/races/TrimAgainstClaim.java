package io.vmarena.stress.races;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/** A trim recalls a chunk that was read, and gives its page back, while its producer goes on. */
@JCStressTest
@Outcome(id = "123", expect = ACCEPTABLE, desc = "Each record whole, once and in order")
@State
public class TrimAgainstClaim {
    private final InterruptedStream stream = new InterruptedStream();

    @Actor
    public void publish() {
        stream.goOn();
    }

    @Actor
    public void trim() {
        stream.queue().trim();
    }

    @Arbiter
    public void measure(L_Result result) {
        result.r1 = stream.finish();
    }
}
