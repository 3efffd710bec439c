package io.vmarena.errors;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.GuardedArena;
import io.vmarena.LinearArena;
import io.vmarena.Scratch;
import io.vmarena.VirtualArena;
import io.vmarena.os.ProcessBarrier;
import io.vmarena.testing.ChildJvm;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** After a {@link StackOverflowError} or {@link OutOfMemoryError}, a call has happened or it has not. */
class ErrorInsideCallTest {
    @Test
    @SuppressWarnings("unchecked")
    void anErrorAtEachStepLeavesEveryAllocatorWorking() throws Exception {
        Class<?> workload = new FailingLoader().loadClass(Workload.class.getName());

        ((Consumer<Fault>) workload.getConstructor().newInstance()).accept(new Fault.EachStep());
    }

    @Test
    void soDoesAStackThatEndsAtEachDepthFromTheFirstUseOn() throws Exception {
        // The worst case: the probe has small compiled frames, and all that it makes room for is interpreted.
        List<String> flags = List.of(
                "-Xbatch", "-XX:CompileCommand=compileonly,*.Headroom::*", "-Xss256k", "-XX:MaxJavaStackTraceDepth=8");
        assertSucceeds(flags, AtEachDepth.class);
    }

    @Test
    void aFullHeapAtTheFirstUseLeavesNoClassUnusable() throws Exception {
        assertSucceeds(List.of("-Xmx8m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"), FirstUseOnAFullHeap.class);
    }

    private static void assertSucceeds(List<String> flags, Class<?> main) throws Exception {
        ChildJvm.Result result = ChildJvm.run(flags, main);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class AtEachDepth {
        public static void main(String[] arguments) {
            new Workload().accept(new Fault.FullStack());
        }
    }

    static final class FirstUseOnAFullHeap {
        private static Object[] ballast;

        public static void main(String[] arguments) {
            Runnable use = FirstUseOnAFullHeap::useEverything;
            try {
                while (true) {
                    ballast = new Object[] {ballast, new byte[32 << 10]};
                }
            } catch (OutOfMemoryError full) {
                while (!completes(use)) {
                    ballast = (Object[]) ballast[0];
                }
            }
        }

        private static boolean completes(Runnable use) {
            try {
                use.run();
                return true;
            } catch (OutOfMemoryError expected) {
                return false;
            }
        }

        private static void useEverything() {
            use(VirtualArena.create(ArenaOptions.defaults().withShared(true)));
            use(GuardedArena.create());
            use(Scratch.open());
            ProcessBarrier.run();
        }

        private static void use(LinearArena arena) {
            arena.allocateFrom("text");
            arena.reset();
            arena.allocate(8);
            arena.close();
        }
    }
}
