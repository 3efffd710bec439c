package io.vmarena.stress.model;

import static io.vmarena.stress.Pages.PAGE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import io.vmarena.stress.steps.Stalls;
import io.vmarena.testing.Residency;
import java.lang.foreign.SegmentAllocator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.ExtendWith;

/** The arena under every order of its threads' steps, within a bound. */
@ExtendWith(InSteps.class)
class ArenaInterleavingsTest {
    @Test
    void threeThreadsThatGrowTheArenaGetDisjointCommittedBlocks() {
        Interleavings.explore(2, execution -> {
            try (ConcurrentArena arena = ConcurrentArena.create(Pages.growingTo(8))) {
                Blocks blocks = new Blocks();
                execution.run(
                        () -> blocks.allocate(arena, 64, 64),
                        () -> blocks.allocate(arena, 16, PAGE),
                        () -> blocks.allocate(arena, 16, 2 * PAGE));
                blocks.assertWholeAndIn(arena);
                assertThat(arena.used()).isEqualTo(3 * PAGE + 64);
                assertThat(arena.committed()).isEqualTo(4 * PAGE);
            }
        });
    }

    @Test
    void refusedRequestsLeaveTheLastBytesToThoseThatFit() {
        Interleavings.explore(1, execution -> {
            try (ConcurrentArena arena = ConcurrentArena.create(Pages.growingTo(1))) {
                Blocks blocks = new Blocks();
                blocks.allocate(arena, 16, PAGE - 64);
                Runnable tooLarge = () -> assertThat(arena.tryAllocate(128, 16)).isNull();
                Runnable fitting = () -> blocks.allocate(arena, 16, 16);
                execution.run(tooLarge, tooLarge, fitting, fitting);
                blocks.assertWholeAndIn(arena);
                assertThat(arena.remaining()).isEqualTo(32);
            }
        });
    }

    @Test
    void lanesThatRefillAndGiveBackGetZeroedDisjointBlocks() {
        Interleavings.explore(1, execution -> {
            try (ConcurrentArena arena = usedBefore()) {
                Blocks blocks = new Blocks();
                Runnable onALane = () -> {
                    try (Lane lane = arena.lane()) {
                        blocks.allocate(lane, 16, 200, 200, PAGE / 2);
                    }
                };
                execution.run(onALane, onALane, () -> blocks.allocate(arena, 16, 24, 24));
                blocks.assertWholeAndIn(arena);
            }
        });
    }

    @Test
    void threadsThatShareAStripeGetZeroedDisjointBlocks() {
        Interleavings.explore(1, execution -> {
            try (ConcurrentArena arena = usedBefore()) {
                Blocks blocks = new Blocks();
                Runnable striped = () -> blocks.allocate(arena.striped(), 16, 24, 200, 400);
                execution.run(striped, striped, striped);
                blocks.assertWholeAndIn(arena);
            }
        });
    }

    @Test
    void aTrimLosesNoBlockThatIsAllocatedMeanwhile() {
        Interleavings.explore(2, execution -> {
            try (ConcurrentArena arena = usedBefore()) {
                Blocks blocks = new Blocks();
                execution.run(
                        arena::trim, () -> blocks.allocate(arena, 16, 32), () -> blocks.allocate(arena, 16, PAGE));
                blocks.assertWholeAndIn(arena);
                assertThat(arena.used()).isEqualTo(PAGE + 32).isLessThanOrEqualTo(arena.committed());
            }
        });
    }

    @Test
    void aCloseLetsNoCommitOrTrimLandOnTheUnmappedRange() {
        Interleavings.explore(1, execution -> {
            ConcurrentArena arena = usedBefore();
            SegmentAllocator striped = arena.striped();
            Blocks blocks = new Blocks();
            execution.run(
                    arena::close,
                    unlessClosed(arena, arena::trim),
                    unlessClosed(arena, () -> blocks.allocate(arena, 16, 2 * PAGE)),
                    unlessClosed(arena, () -> blocks.allocate(striped, 16, 32)));
            assertThatThrownBy(() -> arena.allocate(0)).isInstanceOf(IllegalStateException.class);
            assertThatThrownBy(() -> striped.allocate(16)).isInstanceOf(IllegalStateException.class);
        });
    }

    @Test
    void requestsThatFitNeverWaitForAThreadThatIsStalledEvenInItsCommit() {
        Stalls.atEachStep(stall -> {
            try (ConcurrentArena arena = usedBefore()) {
                Blocks blocks = new Blocks();
                stall.run(
                        () -> {
                            blocks.allocate(arena.striped(), 16, 200, 200);
                            blocks.allocate(arena.lane(), 16, 200, 200);
                            blocks.allocate(arena, 16, 2 * PAGE - arena.used());
                        },
                        () -> {
                            if (arena.used() < PAGE) {
                                blocks.add(arena.tryAllocateCommitted(16, 16));
                                blocks.allocate(arena, 16, 16);
                                blocks.allocate(arena.lane(), 16, 16);
                                blocks.allocate(arena.striped(), 16, 16, 240);
                            }
                        });
                blocks.assertWholeAndIn(arena);
            }
        });
    }

    @Test
    void commitAheadChangesNoBlockThatIsWrittenMeanwhile() {
        Interleavings.explore(1, execution -> {
            try (ConcurrentArena arena = usedBefore()) {
                Blocks blocks = new Blocks();
                execution.run(() -> arena.commitAhead(2 * PAGE), () -> blocks.allocate(arena, 16, 32, PAGE));
                blocks.assertWholeAndIn(arena);
                assertThat(arena.used()).isEqualTo(PAGE + 32);
                assertThat(arena.committed()).isGreaterThanOrEqualTo(2 * PAGE);
            }
        });
    }

    @Test
    void commitAheadSurvivesATrimAndAClose() {
        Interleavings.explore(1, execution -> {
            ConcurrentArena arena = usedBefore();
            execution.run(
                    unlessClosed(arena, () -> arena.commitAhead(2 * PAGE)),
                    unlessClosed(arena, arena::trim),
                    arena::close);
            assertThatThrownBy(() -> arena.commitAhead(0)).isInstanceOf(IllegalStateException.class);
        });
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "reads /proc/self/pagemap")
    void commitAheadAfterARaceWithATrimLeavesEveryPageResident() {
        Interleavings.explore(2, execution -> {
            try (ConcurrentArena arena = usedBefore()) {
                execution.run(() -> arena.commitAhead(2 * PAGE), arena::trim);
                arena.commitAhead(2 * PAGE);
                assertThat(Residency.bytesOf(arena.allocateUninitialized(2 * PAGE, 16)))
                        .isEqualTo(2 * PAGE);
            }
        });
    }

    @Test
    void requestsThatFitNeverWaitForAStalledCommitAhead() {
        Stalls.atEachStep(stall -> {
            try (ConcurrentArena arena = usedBefore()) {
                Blocks blocks = new Blocks();
                stall.run(() -> arena.commitAhead(2 * PAGE), () -> blocks.allocate(arena, 16, 16, 48, 200));
                blocks.assertWholeAndIn(arena);
                assertThat(arena.used()).isEqualTo(264);
            }
        });
    }

    /** Returns an empty arena whose one committed page holds old data. */
    private static ConcurrentArena usedBefore() {
        ConcurrentArena arena = ConcurrentArena.create(Pages.growingTo(16));
        arena.allocate(PAGE).fill((byte) -1);
        arena.reset();
        return arena;
    }

    private static Runnable unlessClosed(ConcurrentArena arena, Runnable work) {
        return () -> {
            try {
                work.run();
            } catch (IllegalStateException closed) {
                assertThat(arena.scope().isAlive()).as("open after " + closed).isFalse();
            }
        };
    }
}
