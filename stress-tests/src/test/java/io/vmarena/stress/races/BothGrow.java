package io.vmarena.stress.races;

import static io.vmarena.stress.Pages.PAGE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Pages;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LLL_Result;

/** Two requests that each need a commit. The outcome is their offsets and the committed size, in pages. */
@JCStressTest
@Outcome(id = "0, 1, 3", expect = ACCEPTABLE, desc = "The smaller came first")
@Outcome(id = "2, 0, 3", expect = ACCEPTABLE, desc = "The larger came first")
@State
public class BothGrow {
    private final ConcurrentArena arena = ConcurrentArena.create(Pages.growingTo(8));

    @Actor
    public void smaller(LLL_Result result) {
        result.r1 = arena.offsetOf(Contents.use(1, arena.allocate(PAGE))) / PAGE;
    }

    @Actor
    public void larger(LLL_Result result) {
        result.r2 = arena.offsetOf(Contents.use(2, arena.allocate(2 * PAGE))) / PAGE;
    }

    @Arbiter
    public void measure(LLL_Result result) {
        result.r3 = arena.committed() / PAGE;
        arena.close();
    }
}
