package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

/** Compares the pool with a bitmap that is searched from the start, one bit for each 16 bytes. */
class MemoryPoolModelTest {
    private static final int UNIT = 16;
    private static final int UNITS = 512;

    record Step(boolean frees, int size, int alignmentBits) {}

    @Property(tries = 200, seed = "3")
    void everyBlockIsTheFirstFit(@ForAll("steps") List<Step> steps) {
        try (MemoryPool pool = MemoryPool.create(UNITS * UNIT)) {
            MemorySegment probe = pool.allocate(0, 1);
            long base = probe.address() - UNIT;
            pool.free(probe);
            BitSet taken = new BitSet();
            List<MemorySegment> live = new ArrayList<>();
            for (Step step : steps) {
                long alignment = 1L << step.alignmentBits();
                int first = firstFit(taken, units(step.size()), base, alignment);
                if (step.frees() && !live.isEmpty()) {
                    MemorySegment block = live.remove(step.size() % live.size());
                    assertFilled(block, 1);
                    pool.free(block);
                    int header = (int) (block.address() - base) / UNIT - 1;
                    taken.clear(header, header + units(block.byteSize()));
                } else if (first < 0) {
                    assertThatThrownBy(() -> pool.allocate(step.size(), alignment))
                            .isInstanceOf(ArenaExhaustedException.class);
                } else {
                    MemorySegment block = pool.allocate(step.size(), alignment);
                    assertThat(block.address()).isEqualTo(base + (first + 1L) * UNIT);
                    assertFilled(block, 0);
                    live.add(block.fill((byte) 1));
                    taken.set(first, first + units(step.size()));
                }
                checkFigures(pool, taken);
            }
        }
    }

    @Provide
    Arbitrary<List<Step>> steps() {
        return Combinators.combine(
                        Arbitraries.of(true, false, false),
                        Arbitraries.integers().between(0, 1000),
                        Arbitraries.integers().between(0, 9))
                .as(Step::new)
                .list()
                .ofMinSize(50)
                .ofMaxSize(200);
    }

    private static int units(long size) {
        return 1 + (int) Math.ceilDiv(size, UNIT);
    }

    private static int firstFit(BitSet taken, int units, long base, long alignment) {
        for (int first = 0; first + units <= UNITS; first++) {
            if ((base + (first + 1L) * UNIT) % alignment == 0 && endOfHole(taken, first) >= first + units) {
                return first;
            }
        }
        return -1;
    }

    private static void checkFigures(MemoryPool pool, BitSet taken) {
        long available = 0;
        long largest = 0;
        for (int start = taken.nextClearBit(0); start < UNITS; start = taken.nextClearBit(endOfHole(taken, start))) {
            long usable = (endOfHole(taken, start) - start - 1L) * UNIT;
            available += usable;
            largest = Math.max(largest, usable);
        }
        assertThat(pool.available()).isEqualTo(available);
        assertThat(pool.largestFree()).isEqualTo(largest);
    }

    private static int endOfHole(BitSet taken, int start) {
        int next = taken.nextSetBit(start);
        return next < 0 ? UNITS : next;
    }
}
