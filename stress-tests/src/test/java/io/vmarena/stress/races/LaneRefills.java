package io.vmarena.stress.races;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/** Two lanes take chunks and give their ends back. Every block is zeroed, and none is handed out twice. */
@JCStressTest
@Outcome(
        id = {"in turn", "interleaved"},
        expect = ACCEPTABLE,
        desc = "All blocks are whole")
@State
public class LaneRefills {
    private final ConcurrentArena arena = PooledArenas.take();
    private Refills first;
    private Refills second;

    @Actor
    public void first() {
        try (Lane lane = arena.lane()) {
            first = new Refills(10, lane);
        }
    }

    @Actor
    public void second() {
        try (Lane lane = arena.lane()) {
            second = new Refills(20, lane);
        }
    }

    @Arbiter
    public void measure(L_Result result) {
        result.r1 = first.against(second);
        PooledArenas.giveBack(arena);
    }
}
