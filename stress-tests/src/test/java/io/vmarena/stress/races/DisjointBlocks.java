package io.vmarena.stress.races;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LLL_Result;

/** Two allocations are aligned, zeroed and apart. The outcome is their offsets and the bytes used. */
@JCStressTest
@Outcome(id = "0, 64, 104", expect = ACCEPTABLE, desc = "The first thread won")
@Outcome(id = "40, 0, 64", expect = ACCEPTABLE, desc = "The second thread won")
@State
public class DisjointBlocks {
    private final ConcurrentArena arena = PooledArenas.take();
    private MemorySegment first;
    private MemorySegment second;

    @Actor
    public void first() {
        first = Contents.use(1, arena.allocate(24, 8));
    }

    @Actor
    public void second() {
        second = Contents.use(2, arena.allocate(40, 64));
    }

    @Arbiter
    public void measure(LLL_Result result) {
        result.r1 = Contents.isWhole(1, first) ? arena.offsetOf(first) : "overwritten";
        result.r2 = Contents.isWhole(2, second) ? arena.offsetOf(second) : "overwritten";
        result.r3 = arena.used();
        PooledArenas.giveBack(arena);
    }
}
