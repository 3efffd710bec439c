package io.vmarena.stress.model;

import static io.vmarena.stress.Pages.PAGE;
import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import io.vmarena.stress.Pages;
import java.lang.foreign.MemorySegment;
import java.util.stream.Stream;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;

/** Lincheck on the arena's offset, limit and lock, which are on the heap where it can see them. */
class ArenaLincheckTest {
    private static final int PAGES = 4;

    /** Sizes and offsets are counted in these, so that a scenario's few requests reach commits and the capacity. */
    private static final long UNIT = PAGE / 2;

    private static final int REFUSED = -1;

    @Test
    void allocationsThatCommitAreLinearizable() {
        options().sequentialSpecification(Model.class).check(Growing.class);
    }

    @Test
    void requestsThatFitAreObstructionFreeWhileOthersCommit() {
        options()
                .checkObstructionFreedom(true)
                .sequentialSpecification(AlwaysFits.class)
                .check(Fitting.class);
    }

    private static ModelCheckingOptions options() {
        return new ModelCheckingOptions()
                .threads(3)
                .actorsPerThread(2)
                .actorsBefore(0)
                .actorsAfter(1)
                .iterations(Integer.getInteger("vmarena.lincheck.scenarios", 4))
                .invocationsPerIteration(500)
                .addGuarantee(forClasses(ArenaLincheckTest::isBelowTheProtocol)
                        .allMethods()
                        .ignore());
    }

    /** The system calls, the JDK's segments, and the bounded pause after a lost race, which looks like a spinlock. */
    private static boolean isBelowTheProtocol(String className) {
        return Stream.of(
                        "io.vmarena.os.",
                        "io.vmarena.internal.",
                        "io.vmarena.concurrent.internal.Backoff",
                        "java.lang.foreign.",
                        "jdk.internal.foreign.")
                .anyMatch(className::startsWith);
    }

    /** What one thread alone would see. */
    public static final class Model {
        private int used;

        public int allocate(int units) {
            if ((used + units) * UNIT > PAGES * PAGE) {
                return REFUSED;
            }
            used += units;
            return used - units;
        }

        public int used() {
            return used;
        }

        public void trim() {}
    }

    public static final class Growing {
        private final ConcurrentArena arena = ConcurrentArena.create(Pages.growingTo(PAGES));

        @Operation
        public int allocate(@Param(gen = IntGen.class, conf = "1:4") int units) {
            MemorySegment block = arena.tryAllocate(units * UNIT, 16);
            return block == null ? REFUSED : (int) (arena.offsetOf(block.fill((byte) 1)) / UNIT);
        }

        @Operation
        public int used() {
            return (int) (arena.used() / UNIT);
        }

        @Operation
        public void trim() {
            arena.trim();
        }

        @Validate
        public void close() {
            arena.close();
        }
    }

    public static final class AlwaysFits {
        public void commit() {}

        public void allocate() {}

        public boolean tryAllocateCommitted() {
            return true;
        }

        public void allocateOnANewLane() {}
    }

    /** A large request leaves the last page that it commits almost empty, so the small ones always fit. */
    public static final class Fitting {
        private final ConcurrentArena arena =
                ConcurrentArena.create(Pages.growingTo(16).withInitialCommit(PAGE));

        public Fitting() {
            arena.allocate(16);
        }

        @Operation(blocking = true)
        public void commit() {
            arena.allocate(PAGE);
        }

        @Operation
        public void allocate() {
            arena.allocate(16);
        }

        @Operation
        public boolean tryAllocateCommitted() {
            return arena.tryAllocateCommitted(16, 16) != null;
        }

        @Operation
        public void allocateOnANewLane() {
            try (Lane lane = arena.lane()) {
                lane.allocate(16);
            }
        }

        @Validate
        public void close() {
            arena.close();
        }
    }
}
