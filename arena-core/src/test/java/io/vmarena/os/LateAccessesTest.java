package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** This would notice if the JDK renamed the classes that give an access away. */
class LateAccessesTest {
    @Test
    void aThreadIsSuspectOnlyWhileItIsInAnAccessOrCouldBeHidingOne() throws Exception {
        // Interpreted, a thread can be stopped for a look anywhere, and not only between accesses.
        assertThat(ChildJvm.run(List.of("-Xint", "-Djdk.virtualThreadScheduler.parallelism=2"), Look.class)
                        .output()
                        .lines())
                .containsExactly("idle true", "from a virtual thread true", "accessing false", "virtual false");
    }

    static final class Look {
        public static void main(String[] arguments) throws Exception {
            System.out.println("idle " + LateAccesses.areOver());
            FutureTask<Boolean> own = new FutureTask<>(LateAccesses::areOver);
            Thread.ofVirtual().start(own);
            System.out.println("from a virtual thread " + own.get());
            MemorySegment large = Arena.ofAuto().allocate(16 << 20);
            System.out.println("accessing " + alwaysOverBeside(Thread.ofPlatform(), () -> large.fill((byte) 1)));
            System.out.println("virtual " + alwaysOverBeside(Thread.ofVirtual(), Thread::onSpinWait));
        }

        private static boolean alwaysOverBeside(Thread.Builder builder, Runnable step) throws InterruptedException {
            AtomicBoolean started = new AtomicBoolean();
            AtomicBoolean done = new AtomicBoolean();
            Thread thread = builder.start(() -> {
                for (started.set(true); !done.get(); ) {
                    step.run();
                }
            });
            while (!started.get()) {
                Thread.onSpinWait();
            }
            boolean over = true;
            for (int i = 0; over && i < 100; i++) {
                over = LateAccesses.areOver();
            }
            done.set(true);
            thread.join();
            return over;
        }
    }
}
