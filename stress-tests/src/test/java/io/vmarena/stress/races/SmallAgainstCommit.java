package io.vmarena.stress.races;

import static io.vmarena.stress.Pages.PAGE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Pages;
import java.lang.foreign.MemorySegment;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** A request that fits in the committed pages succeeds before, during and after another thread's commit. */
@JCStressTest
@Outcome(id = "small first, whole", expect = ACCEPTABLE, desc = "Before or during the commit")
@Outcome(id = "large first, whole", expect = ACCEPTABLE, desc = "After the commit")
@State
public class SmallAgainstCommit {
    private final ConcurrentArena arena =
            ConcurrentArena.create(Pages.growingTo(8).withInitialCommit(PAGE));
    private MemorySegment large;
    private MemorySegment small;

    @Actor
    public void commit() {
        large = Contents.use(1, arena.allocate(2 * PAGE - 64));
    }

    @Actor
    public void fit() {
        MemorySegment block = arena.tryAllocateCommitted(32, 16);
        small = block == null ? null : Contents.use(2, block);
    }

    @Arbiter
    public void measure(LL_Result result) {
        if (small == null) {
            result.r1 = "refused";
        } else {
            result.r1 = small.address() < large.address() ? "small first" : "large first";
            result.r2 = Contents.isWhole(1, large) && Contents.isWhole(2, small) ? "whole" : "overwritten";
        }
        arena.close();
    }
}
