package io.vmarena.records.internal.queue;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.BitSet;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class FreeMapTest {
    private static final int UNIT = 64;
    private static final int UNITS = 5000;

    @Property(tries = 40, seed = "20261223")
    void itAgreesWithAPlainSetOfBits(@ForAll long seed) {
        Random random = new Random(seed);
        FreeMap map = new FreeMap(UNIT);
        BitSet free = new BitSet();
        Extent room = new Extent();
        for (int step = 0; step < 600; step++) {
            int units = 1 + random.nextInt(1 << random.nextInt(1, 12));
            if (random.nextBoolean()) {
                int start = free.nextClearBit(random.nextInt(1 + UNITS * step / 600));
                int next = free.nextSetBit(start);
                int end = next < 0 ? start + units : Math.min(start + units, next);
                room.start = (long) start * UNIT;
                room.end = (long) end * UNIT;
                map.add(room);
                assertThat(room.isEmpty()).isTrue();
                free.set(start, end);
            } else if (lowestRun(free, units) < 0) {
                assertThat(map.longestRun()).isLessThan((long) units * UNIT);
            } else {
                int start = lowestRun(free, units);
                assertThat(map.longestRun()).isGreaterThanOrEqualTo((long) units * UNIT);
                map.take((long) units * UNIT, room);
                assertThat(List.of(room.start / UNIT, room.end / UNIT))
                        .containsExactly((long) start, (long) start + units);
                free.clear(start, start + units);
            }
            int probe = random.nextInt(2 * UNITS);
            long end = 4L * UNITS * UNIT;
            assertThat(map.startOfRunBefore((long) probe * UNIT) / UNIT)
                    .isEqualTo(free.previousClearBit(probe - 1) + 1);
            assertThat(map.next(true, (long) probe * UNIT, end))
                    .isEqualTo(free.nextSetBit(probe) < 0 ? end : (long) free.nextSetBit(probe) * UNIT);
            if (free.get(probe)) {
                assertThat(map.next(false, (long) probe * UNIT, end) / UNIT).isEqualTo(free.nextClearBit(probe));
            }
        }
    }

    private static int lowestRun(BitSet free, int units) {
        int start = free.nextSetBit(0);
        while (start >= 0 && free.nextClearBit(start) - start < units) {
            start = free.nextSetBit(free.nextClearBit(start));
        }
        return start;
    }
}
