package io.vmarena;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** What {@link ArenaOptions#withShared} must not cost, and must not risk. */
class SharedArenaTest {
    private static final ArenaOptions SHARED =
            ArenaOptions.defaults().withShared(true).withCapacity(4 << 20).withCommitStep(1);

    @Test
    void scopesAndResetsCloseNoSharedJdkArena() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of("-Xlog:handshake"), ManyScopes.class);
        assertThat(result.exitCode()).isZero();
        assertThat(result.output()
                        .lines()
                        .filter(line -> line.contains("CloseScopedMemory"))
                        .count())
                .as("the one close that shows that the log reports them")
                .isOne();
    }

    @Test
    void threadsThatRaceOnOneArenaDoNotCrashTheJvm() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of(), Races.class);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class ManyScopes {
        public static void main(String[] arguments) {
            for (LinearArena arena : List.of(
                    VirtualArena.create(SHARED),
                    BlockArena.create(SHARED),
                    BlockArena.over(MemoryPool.create(1 << 20)),
                    FixedArena.over(Arena.ofShared().allocate(1024)),
                    Scratch.open())) {
                for (int i = 0; i < 100_000; i++) {
                    arena.allocate(8, 8).set(JAVA_LONG, 0, i);
                    try (LinearArena scope = arena.openScope()) {
                        scope.allocate(8, 8).set(JAVA_LONG, 0, i);
                    }
                    arena.reset();
                }
            }
            Arena.ofShared().close();
        }
    }

    /** Misuse may give any runtime exception. A crash, or the error from touching a guard page, fails the test. */
    static final class Races {
        public static void main(String[] arguments) throws Exception {
            List<Function<ArenaOptions, LinearArena>> factories =
                    List.of(VirtualArena::create, BlockArena::create, GuardedArena::create);
            for (Function<ArenaOptions, LinearArena> factory : factories) {
                LongAdder completed = new LongAdder();
                for (int round = 0; round < 60; round++) {
                    race(factory.apply(SHARED.withPoison(round % 2 == 0)), round, completed);
                }
                assertThat(completed.sum()).isGreaterThan(1000);
            }
        }

        private static void race(LinearArena arena, int round, LongAdder completed) throws Exception {
            AtomicReference<MemorySegment> latest = new AtomicReference<>(arena.allocate(8, 8));
            Threads.inParallel(3, index -> {
                Random random = new Random(round * 3L + index);
                for (int step = 0; step < 300; step++) {
                    try {
                        if (index == 0 && step > 200) {
                            arena.close();
                        }
                        misuse(arena, latest, random);
                        latest.get().fill((byte) 1);
                        completed.increment();
                    } catch (RuntimeException lostRace) {
                        Thread.onSpinWait();
                    }
                }
            });
        }

        private static void misuse(LinearArena arena, AtomicReference<MemorySegment> latest, Random random) {
            long size = random.nextInt(1 << random.nextInt(18));
            switch (random.nextInt(10)) {
                case 0 -> arena.reset();
                case 1 -> arena.trim();
                case 2 -> arena.pop(latest.get());
                case 3 -> latest.set(arena.reallocate(latest.get(), size, 8));
                case 4 -> {
                    try (LinearArena scope = arena.openScope()) {
                        scope.allocate(size, 8).fill((byte) 2);
                    }
                }
                case 5 -> {
                    if (arena instanceof BlockArena generational) {
                        generational.freeze();
                        generational.thaw();
                    }
                }
                default -> latest.set(arena.allocate(size, 8));
            }
        }
    }
}
