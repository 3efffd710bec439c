package io.vmarena;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.ProcessStatus;
import java.io.File;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** An application server drops the library's class loader and keeps its threads. */
@EnabledOnOs(OS.LINUX)
class ClassLoaderTest {
    @Test
    void noLoaderThreadDescriptorOrMemoryStaysBehind() throws Exception {
        // With a fixed threshold the C library gives large blocks straight back to the system.
        List<String> command = new ArrayList<>(List.of("env", "MALLOC_MMAP_THRESHOLD_=131072"));
        command.addAll(ChildJvm.command(
                List.of("-Xms32m", "-Xmx32m", "-XX:+AlwaysPreTouch", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
                Redeploy.class));

        ChildJvm.Result result = ChildJvm.run(command);

        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class Redeploy {
        private static final long SCRATCH_SIZE = 3 << 20;

        /** Closed, but reachable for longer than their loaders. */
        private static final List<MemorySegment> closed = new ArrayList<>();

        public static void main(String[] arguments) throws Exception {
            ExecutorService pool = Executors.newSingleThreadExecutor(
                    Thread.ofPlatform().daemon().factory());
            pool.submit(() -> {}).get();
            int threads = Thread.getAllStackTraces().size();
            List<WeakReference<ClassLoader>> loaders = new ArrayList<>();
            List<ClassLoader> deployed = new ArrayList<>();
            for (int i = 0; i < 10; i++) {
                deployed.add(pool.submit(Redeploy::deploy).get());
                loaders.add(new WeakReference<>(deployed.getLast()));
            }
            long resident = ProcessStatus.residentBytes();
            assertThat(guardFiles()).isEqualTo(10);
            deployed.clear();
            pool.submit(() -> {}).get();

            collectUntil("the loaders are gone", () -> loaders.stream().allMatch(loader -> loader.refersTo(null)));
            collectUntil("scratch is freed", () -> resident - ProcessStatus.residentBytes() > 7 * SCRATCH_SIZE);
            collectUntil("descriptors are closed", () -> guardFiles() == 0);
            closed.clear();
            collectUntil("threads have ended", () -> Thread.getAllStackTraces().size() <= threads);
        }

        private static ClassLoader deploy() throws Exception {
            URL library = Scratch.class.getProtectionDomain().getCodeSource().getLocation();
            try (URLClassLoader loader = new URLClassLoader(new URL[] {library}, null)) {
                try (Arena scratch = (Arena) loader.loadClass(Scratch.class.getName())
                                .getMethod("open", SegmentAllocator[].class)
                                .invoke(null, (Object) new SegmentAllocator[0]);
                        Arena guarded = (Arena) loader.loadClass(GuardedArena.class.getName())
                                .getMethod("create")
                                .invoke(null)) {
                    scratch.allocate(SCRATCH_SIZE).fill((byte) 1);
                    guarded.allocate(8);
                }
                Class<?> type = loader.loadClass(MemoryPool.class.getName());
                try (AutoCloseable shared =
                        (AutoCloseable) type.getMethod("create", long.class).invoke(null, 4096)) {
                    closed.add((MemorySegment)
                            type.getMethod("allocate", long.class, long.class).invoke(shared, 8, 8));
                }
                return loader;
            }
        }

        private static int guardFiles() throws IOException {
            int count = 0;
            for (File descriptor : new File("/proc/self/fd").listFiles()) {
                try {
                    count += Files.readSymbolicLink(descriptor.toPath())
                                    .toString()
                                    .contains("vmarena-guard")
                            ? 1
                            : 0;
                } catch (NoSuchFileException closedMeanwhile) {
                    // It does not count, then.
                }
            }
            return count;
        }

        private static void collectUntil(String what, Callable<Boolean> condition) throws Exception {
            for (int collections = 0; !condition.call(); collections++) {
                assertThat(collections).as("collections until " + what).isLessThan(300);
                System.gc();
            }
        }
    }
}
