package io.vmarena.bench.jmh;

import io.netty.util.concurrent.FastThreadLocalThread;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The threads of a benchmark, led by JMH's one thread. JMH's own threads stop at different moments, so they cannot meet
 * for the reset or close that has to be counted. Waiting members spin and yield, as a wake-up would outlast a round,
 * and park only once the benchmark seems to have stopped.
 */
public final class Crew implements AutoCloseable {
    private static final int SPINS = 64;

    /** About a millisecond. */
    private static final int WAITS_BEFORE_PARKING = 2000;

    private final List<Thread> helpers = new ArrayList<>();

    /** Each member's decrement releases its work to the leader's wait for zero. */
    private final AtomicInteger working = new AtomicInteger();

    /** The leader's store releases {@link #work}, and all that it did before, to the members. */
    private volatile long round;

    private volatile boolean closed;
    private volatile @Nullable Throwable failure;
    private IntConsumer work = member -> {};

    public Crew(int size) {
        for (int i = 1; i < size; i++) {
            int member = i;
            // Netty's allocators are at their best on its own class of thread; the others do not care.
            Thread helper = new FastThreadLocalThread(() -> serve(member));
            helper.setDaemon(true);
            helper.start();
            helpers.add(helper);
        }
    }

    /** Runs the work once on each member, the caller being member 0, and waits for all. */
    @SuppressWarnings("NonAtomicVolatileUpdate") // only the leader writes
    public void run(IntConsumer next) {
        work = next;
        working.set(helpers.size());
        round++;
        helpers.forEach(LockSupport::unpark);
        next.accept(0);
        for (int waits = 0; working.get() > 0; waits++) {
            idle(waits);
        }
        if (failure != null) {
            throw new IllegalStateException("A member of the crew failed", failure);
        }
    }

    private void serve(int member) {
        long done = 0;
        for (int waits = 0; !closed; waits++) {
            if (round == done) {
                if (waits < WAITS_BEFORE_PARKING) {
                    idle(waits);
                } else {
                    LockSupport.park();
                }
                continue;
            }
            try {
                work.accept(member);
            } catch (RuntimeException | Error thrown) {
                failure = thrown;
            }
            done++;
            waits = 0;
            working.decrementAndGet();
        }
    }

    /** How every contender waits, for its crew, for room or for records. */
    @SuppressWarnings("ThreadPriorityCheck") // there may be more threads than cores
    public static void idle(int waits) {
        if (waits < SPINS) {
            Thread.onSpinWait();
        } else {
            Thread.yield();
        }
    }

    @Override
    public void close() {
        closed = true;
        helpers.forEach(LockSupport::unpark);
    }
}
