package io.vmarena.stress.races;

import static io.vmarena.stress.Pages.PAGE;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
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

/** An allocation that commits, against a close. Whoever wins, the JVM lives and the block ends up dead. */
@JCStressTest
@Outcome(id = "refused, no block", expect = ACCEPTABLE, desc = "The close came first")
@Outcome(id = "allocated, dead", expect = ACCEPTABLE, desc = "The close came between the allocation and the write")
@Outcome(id = "written, dead", expect = ACCEPTABLE, desc = "The close came last")
@State
public class CloseAgainstAllocate {
    private final ConcurrentArena arena = ConcurrentArena.create(Pages.growingTo(8));
    private MemorySegment block;

    @Actor
    public void allocate(LL_Result result) {
        try {
            block = arena.allocate(PAGE);
            Contents.use(1, block);
            result.r1 = "written";
        } catch (IllegalStateException closed) {
            result.r1 = block == null ? "refused" : "allocated";
        }
    }

    @Actor
    public void close() {
        arena.close();
    }

    @Arbiter
    public void measure(LL_Result result) {
        try {
            result.r2 = block == null ? "no block" : block.get(JAVA_BYTE, 0);
        } catch (IllegalStateException dead) {
            result.r2 = "dead";
        }
    }
}
