package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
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
    @EnabledOnOs(OS.LINUX)
    void aRefusedSystemCallGivesWayToAHandshakeWithEveryThread() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of("-Xlog:handshake"), Refused.class);

        assertThat(result.exitCode()).as(result.output()).isZero();
        assertThat(result.output().lines().filter(line -> line.contains("CloseScopedMemory")))
                .hasSize(2);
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

    static final class Refused {
        private static final long PRIVATE_EXPEDITED = 8;

        private static long lastCommand;
        private static long result;

        public static void main(String[] arguments) throws Exception {
            FunctionDescriptor twoLongs = FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG);
            MethodHandle target = MethodHandles.lookup().findStatic(Refused.class, "syscall", twoLongs.toMethodType());
            MemorySegment syscall = Linker.nativeLinker().upcallStub(target, twoLongs, Arena.global());
            ProcessBarrier barrier = ProcessBarrier.onLinux(name -> Optional.of(syscall));
            barrier.pass();
            assertThat(lastCommand).isEqualTo(PRIVATE_EXPEDITED);

            result = -1;
            barrier.pass();
            ProcessBarrier.onLinux(name -> Optional.of(syscall)).pass();
        }

        static long syscall(long number, long command) {
            lastCommand = command;
            return result;
        }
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
