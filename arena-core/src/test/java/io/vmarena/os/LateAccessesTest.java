package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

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

    @ParameterizedTest
    @CsvSource({
        "true, io.vmarena.records.internal.stream.StreamProducer.write",
        "true, java.util.Objects.checkIndex io.vmarena.internal.Segments.exact io.vmarena.records.internal.stream.StreamProducer.write",
        "true, app.Jars.read app.Loader.loadClass io.vmarena.records.internal.stream.StreamProducer.write",
        "true, io.vmarena.records.internal.stream.StreamProducer.write app.Handler.onRecord io.vmarena.records.internal.stream.StreamReader.deliverNoting",
        "true, jdk.internal.misc.ScopedMemoryAccess.get app.Handler.onRecord io.vmarena.records.internal.stream.StreamReader.deliverNoting",
        "false, java.io.Writer.write app.Handler.onRecord io.vmarena.records.internal.stream.StreamReader.deliverNoting",
        "false, java.util.concurrent.locks.LockSupport.parkNanos io.vmarena.records.internal.stream.StreamProducer.write",
        "false, io.vmarena.os.SharedFile.sync io.vmarena.records.internal.stream.StreamProducer.write",
        "false, io.vmarena.records.internal.stream.StreamReader.poll",
        "false, java.util.Objects.checkIndex"
    })
    void codeThatWritesByAddressIsSuspectUnlessItHasCalledOut(boolean suspect, String innermostFirst) {
        StackTraceElement[] frames = Stream.of(innermostFirst.split(" "))
                .map(call -> new StackTraceElement(
                        call.substring(0, call.lastIndexOf('.')), call.substring(call.lastIndexOf('.') + 1), null, 0))
                .toArray(StackTraceElement[]::new);

        assertThat(LateAccesses.mayBeAccessing(frames)).isEqualTo(suspect);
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
