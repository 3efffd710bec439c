package io.vmarena;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.Tuple;

class LinearModelTest {
    enum Operation {
        ALLOCATE,
        REALLOCATE,
        POP,
        MARK,
        REWIND,
        OPEN_SCOPE,
        CLOSE_SCOPE,
        RESET,
        TRIM,
        FREEZE,
        THAW
    }

    record Step(Operation operation, int size, int alignmentBits, int pick) {}

    @Property(tries = 1000, seed = "3")
    void everyArenaFollowsTheModel(@ForAll LinearKind kind, @ForAll("steps") List<Step> steps) {
        try (Owners owners = new Owners()) {
            Deque<LinearModel> nest = new ArrayDeque<>();
            nest.push(new LinearModel(kind, kind.open(owners)));
            for (Step step : steps) {
                apply(step, nest, owners);
                nest.getFirst().check();
            }
            while (!nest.isEmpty()) {
                nest.getFirst().check();
                nest.pop().close();
            }
        }
    }

    @Provide
    Arbitrary<List<Step>> steps() {
        Arbitrary<Operation> operations = Arbitraries.frequencyOf(
                Tuple.of(4, Arbitraries.just(Operation.ALLOCATE)),
                Tuple.of(2, Arbitraries.of(Operation.REALLOCATE, Operation.CLOSE_SCOPE)),
                Tuple.of(9, Arbitraries.of(Operation.class)));
        Arbitrary<Integer> sizes = Arbitraries.oneOf(evenly(1, 70), evenly(1, 5000), evenly(1, 200_000));
        Arbitrary<Integer> alignmentBits = Arbitraries.oneOf(evenly(0, 0), evenly(0, 4), evenly(0, 14));
        return Combinators.combine(operations, sizes, alignmentBits, evenly(0, 99))
                .as(Step::new)
                .list()
                .ofMaxSize(100)
                .withSizeDistribution(RandomDistribution.uniform());
    }

    private static Arbitrary<Integer> evenly(int least, int most) {
        return Arbitraries.integers().between(least, most).withDistribution(RandomDistribution.uniform());
    }

    private static void apply(Step step, Deque<LinearModel> nest, Owners owners) {
        LinearModel model = nest.getFirst();
        long alignment = 1L << step.alignmentBits();
        switch (step.operation()) {
            case ALLOCATE -> model.allocate(step.size(), alignment);
            case REALLOCATE -> model.reallocate(step.pick(), step.size(), alignment);
            case POP -> model.pop(step.pick());
            case MARK -> model.mark();
            case REWIND -> model.rewind(step.pick());
            case OPEN_SCOPE -> nest.push(model.openScope(owners));
            case CLOSE_SCOPE -> {
                if (nest.size() > 1) {
                    nest.pop().close();
                }
            }
            case RESET -> model.reset();
            case TRIM -> model.trim();
            case FREEZE -> model.freeze();
            case THAW -> model.thaw();
        }
    }
}
