package io.vmarena.stress.survival;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.BlockArena;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The JDK lets a thread complete one access after its shared scope has closed. That must not end the JVM. */
class CloseAgainstAccessTest {
    private static final List<String> SHARED = List.of(
            "CONCURRENT_ARENA",
            "MEMORY_LOG",
            "QUEUE",
            "FILE_LOG",
            "SHARED_QUEUE",
            "JOURNAL",
            "VIRTUAL_ARENA",
            "BLOCK_ARENA",
            "THAW",
            "GUARDED_ARENA",
            "MEMORY_POOL");

    /** C1 code that calls into the JVM at each method entry, where a close can stop it but not throw into it. */
    private static final List<String> WIDE_WINDOW = List.of(
            "-XX:TieredStopAtLevel=3",
            "-XX:Tier3InvokeNotifyFreqLog=0",
            "-XX:Tier23InlineeNotifyFreqLog=0",
            "-Djdk.virtualThreadScheduler.parallelism=2");

    @TempDir(factory = InSharedMemory.class)
    Path directory;

    @Test
    void closingWhileVirtualThreadsCopyDoesNotCrash() throws Exception {
        assertSurvives(WIDE_WINDOW, Provoke.class);
    }

    /** What the other test needs luck for: the access that comes late is made by hand. */
    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "reads /proc/self/maps")
    void memoryStaysAccessibleWhileItsClosedScopeIsReachable() throws Exception {
        assertSurvives(List.of(), TouchLate.class);
    }

    private void assertSurvives(List<String> flags, Class<?> main) throws Exception {
        String[] arguments = Stream.concat(Stream.of(directory.resolve("log").toString()), SHARED.stream())
                .toArray(String[]::new);

        ChildJvm.Result result = ChildJvm.run(flags, main, arguments);

        assertThat(result.exitCode()).as(result.output()).isZero();
        assertThat(result.output().lines()).containsExactlyElementsOf(SHARED);
    }

    /** Shared memory, and the call that frees it. */
    private record Victim(MemorySegment memory, AutoCloseable end) {
        static Victim open(String name, Path file) throws Exception {
            ArenaOptions options = ArenaOptions.defaults().withShared(true).withCapacity(1 << 20);
            if (name.equals("THAW")) {
                BlockArena arena = BlockArena.create(options);
                MemorySegment memory = arena.allocate(64);
                arena.freeze();
                return new Victim(memory, arena::thaw);
            }
            List<Object> opened = Subject.valueOf(name).open(options, file);
            return new Victim(Subject.take(opened.getFirst(), 64), () -> Subject.close(opened));
        }
    }

    static final class TouchLate {
        public static void main(String[] arguments) throws Exception {
            for (String name : List.of(arguments).subList(1, arguments.length)) {
                Victim victim = Victim.open(name, Path.of(arguments[0]));
                MemorySegment late =
                        MemorySegment.ofAddress(victim.memory.address()).reinterpret(64);
                increment(late);
                victim.end.close();
                long afterClose = increment(late);
                System.gc();
                assertThat(afterClose).as("the memory has been given back").isZero();
                assertThat(increment(late)).as("nothing else has moved in").isOne();
                assertThat(victim.memory.scope().isAlive()).isFalse();
                assertThat(Files.readString(Path.of("/proc/self/maps"))).doesNotContain(arguments[0]);
                IO.println(name);
            }
        }

        /** Atomic, since the JVM survives some faults of a plain access. */
        private static long increment(MemorySegment memory) {
            return (long) JAVA_LONG.varHandle().getAndAdd(memory, 0L, 1L);
        }
    }

    static final class Provoke {
        /** For each subject. Unmapping at once crashes about one close in 200, and a second has room for 50. */
        private static final long NANOS = Long.getLong("vmarena.seconds", 1) * 1_000_000_000;

        private static final MemorySegment TEXT = MemorySegment.ofArray(new byte[31]);

        public static void main(String[] arguments) throws Throwable {
            Thread.ofPlatform().daemon().start(() -> {
                while (true) {
                    Thread.onSpinWait();
                }
            });
            for (String name : List.of(arguments).subList(1, arguments.length)) {
                for (long start = System.nanoTime(); System.nanoTime() - start < NANOS; ) {
                    closeWhileTwoThreadsCopy(Victim.open(name, Path.of(arguments[0])));
                }
                IO.println(name);
            }
        }

        private static void closeWhileTwoThreadsCopy(Victim victim) throws Exception {
            CountDownLatch copying = new CountDownLatch(1);
            AtomicReference<Throwable> unexpected = new AtomicReference<>();
            List<Thread> threads = new ArrayList<>();
            for (int i = 0; i < 2; i++) {
                threads.add(Thread.ofVirtual().start(() -> {
                    try {
                        if (OS.LINUX.isCurrentOs()) {
                            Carrier.runLast();
                        }
                        for (int copies = 0; ; copies++) {
                            MemorySegment.copy(TEXT, 0, victim.memory, 0, TEXT.byteSize());
                            if (copies == 10) {
                                copying.countDown();
                            }
                        }
                    } catch (IllegalStateException closed) {
                        copying.countDown();
                    } catch (Throwable other) {
                        unexpected.set(other);
                        copying.countDown();
                    }
                }));
            }
            // Polled: a thread that woke this one would lose its processor right there, outside any access.
            while (copying.getCount() > 0) {
                LockSupport.parkNanos(100_000);
            }
            victim.end.close();
            for (Thread thread : threads) {
                thread.join();
            }
            assertThat(unexpected.get()).isNull();
        }
    }

    private static final class Carrier {
        private static final int NICENESS = 19;
        private static final MethodHandle SETPRIORITY = Linker.nativeLinker()
                .downcallHandle(
                        Linker.nativeLinker().defaultLookup().findOrThrow("setpriority"),
                        FunctionDescriptor.ofVoid(JAVA_INT, JAVA_INT, JAVA_INT));

        /** Makes the calling thread's carrier, which Linux counts as a process, slow to get a processor back. */
        static void runLast() throws Throwable {
            SETPRIORITY.invokeExact(0, 0, NICENESS);
        }
    }
}
