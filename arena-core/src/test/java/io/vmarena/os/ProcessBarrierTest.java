package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLongArray;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class ProcessBarrierTest {
    // A cache line or two apart.
    private static final int BUSY_STORED = 16;
    private static final int RARE_STORED = 32;
    private static final int BUSY_STORED_UNAWARE = 48;

    @Test
    void oneSideAlwaysSeesTheOthersStore() throws Exception {
        assertThat(missedOnBothSides(ProcessBarrier::run, 20_000)).isZero();
    }

    @Test
    void soItDoesWhereTheSystemHasNoSuchCall() throws Exception {
        assertThat(missedOnBothSides(ProcessBarrier.onLinux(name -> Optional.empty())::pass, 300))
                .isZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void afterPreparingItAllocatesNothing() throws Exception {
        assertThat(ChildJvm.run(List.of(), Allocation.class).output()).isEqualTo("0");
    }

    /**
     * The busy thread stores a rising count and loads the round. A count that it stored before it saw a round must be
     * visible after that round's barrier.
     */
    private static long missedOnBothSides(Runnable barrier, int rounds) throws Exception {
        AtomicLongArray words = new AtomicLongArray(64);
        Future<Long> busy = Threads.start(() -> {
            long count = 0;
            for (long known = 0; known >= 0; ) {
                words.setOpaque(BUSY_STORED, ++count);
                long round = words.getOpaque(RARE_STORED);
                if (round != known) {
                    known = round;
                    words.setOpaque(BUSY_STORED_UNAWARE + 1, count - 1);
                    words.setRelease(BUSY_STORED_UNAWARE, round);
                }
            }
            return count;
        });
        long missed = 0;
        long deadline = System.nanoTime() + 1_000_000_000; // bounds the cost on a busy machine, not the outcome
        for (long round = 1; round <= rounds && (round == 1 || System.nanoTime() < deadline); round++) {
            words.set(RARE_STORED, round);
            barrier.run();
            long seen = words.getOpaque(BUSY_STORED);
            while (words.getAcquire(BUSY_STORED_UNAWARE) != round) {
                Thread.onSpinWait();
            }
            missed += seen < words.getOpaque(BUSY_STORED_UNAWARE + 1) ? 1 : 0;
        }
        words.set(RARE_STORED, -1);
        assertThat(busy.get()).isPositive();
        return missed;
    }

    static final class Allocation {
        public static void main(String[] arguments) {
            ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
            ProcessBarrier.prepare();
            threads.getCurrentThreadAllocatedBytes();
            long before = threads.getCurrentThreadAllocatedBytes();
            for (int i = 0; i < 100; i++) {
                ProcessBarrier.run();
            }
            System.out.print(threads.getCurrentThreadAllocatedBytes() - before);
        }
    }
}
