package io.vmarena.stress.races;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.concurrent.ConcurrentArena;
import java.lang.foreign.MemorySegment;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LLL_Result;

/** With 64 bytes left each thread asks for 128, 16 and 32. The outcome is what each got, and what remains. */
@JCStressTest
@Outcome(
        id = {"48, 16, 0", "16, 48, 0"},
        expect = ACCEPTABLE,
        desc = "Both got 16 bytes, and one of them 32 more")
@State
public class LastBytes {
    private final ConcurrentArena arena = PooledArenas.take();

    public LastBytes() {
        arena.allocateUninitialized(arena.capacity() - 64, 1);
    }

    @Actor
    public void first(LLL_Result result) {
        result.r1 = granted(128) + granted(16) + granted(32);
    }

    @Actor
    public void second(LLL_Result result) {
        result.r2 = granted(128) + granted(16) + granted(32);
    }

    @Arbiter
    public void measure(LLL_Result result) {
        result.r3 = arena.remaining();
        PooledArenas.giveBack(arena);
    }

    private long granted(long size) {
        MemorySegment block = arena.tryAllocate(size, 16);
        return block == null ? 0 : block.byteSize();
    }
}
