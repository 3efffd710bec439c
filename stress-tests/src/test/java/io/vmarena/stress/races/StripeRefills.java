package io.vmarena.stress.races;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.concurrent.ConcurrentArena;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/** Two threads refill their stripes. Every block is zeroed, and none is handed out twice. */
@JCStressTest
@Outcome(
        id = {"in turn", "interleaved"},
        expect = ACCEPTABLE,
        desc = "All blocks are whole")
@State
public class StripeRefills {
    private final ConcurrentArena arena = PooledArenas.take();
    private Refills first;
    private Refills second;

    @Actor
    public void first() {
        first = new Refills(10, arena.striped());
    }

    @Actor
    public void second() {
        second = new Refills(20, arena.striped());
    }

    @Arbiter
    public void measure(L_Result result) {
        result.r1 = first.against(second);
        PooledArenas.giveBack(arena);
    }
}
