package io.vmarena.stress.races;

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

/** A thread that sees the new limit touches the new page at once. Were the limit early, the JVM would crash. */
@JCStressTest
@Outcome(id = "nothing committed, 16", expect = ACCEPTABLE, desc = "The commit came later")
@Outcome(id = "touched, 32", expect = ACCEPTABLE, desc = "The page was there")
@State
public class LimitAfterPages {
    /** About as long as a commit takes. */
    private static final int ATTEMPTS = 4096;

    private final ConcurrentArena arena = ConcurrentArena.create(Pages.growingTo(8));

    @Actor
    public void commit() {
        Contents.use(1, arena.allocate(16));
    }

    @Actor
    public void watch(LL_Result result) {
        MemorySegment block = null;
        for (int attempt = 0; block == null && attempt < ATTEMPTS; attempt++) {
            block = arena.tryAllocateCommitted(16, 16);
        }
        if (block != null) {
            Contents.use(2, block);
        }
        result.r1 = block == null ? "nothing committed" : "touched";
    }

    @Arbiter
    public void measure(LL_Result result) {
        result.r2 = arena.used();
        arena.close();
    }
}
