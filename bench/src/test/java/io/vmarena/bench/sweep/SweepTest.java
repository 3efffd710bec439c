package io.vmarena.bench.sweep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.vmarena.bench.jmh.Receipt;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SweepTest {
    private static final double NEAR = 50;
    private static final double FAR = 200;

    private final Route route = Route.named("queue in memory, 1 Producer");
    private final List<Turn> turns = new ArrayList<>();

    private void turn(String cell, String entrant, long nanos, double line) {
        turns.add(new Turn(cell, entrant, 1000, nanos, 0, line, line));
    }

    private void cell(String cell, double ratio, double line) {
        turn(cell, "vmarena", 1000, line);
        turn(cell, "peer", Math.round(1000 * ratio), line);
    }

    private Standing only() {
        List<Standing> standings = Standing.of(route, turns);
        assertThat(standings).hasSize(1);
        return standings.getFirst();
    }

    @Test
    void theMeanIsGeometricAndOneBadCellMissesTheTarget() {
        cell("good", 8, NEAR);
        cell("bad", 0.5, NEAR);

        assertThat(only().mean()).isCloseTo(2, within(1e-9));
        assertThat(only().worst().cell()).isEqualTo("bad");
        assertThat(only().verdict()).isEqualTo("MISSED");
    }

    @Test
    void garbageMissesTheTarget() {
        cell("cell", 2, NEAR);
        assertThat(only().verdict()).isEqualTo("met");

        turns.add(new Turn("cell", "vmarena", 1000, 1000, 80_000, NEAR, NEAR));
        assertThat(only().garbage()).isEqualTo(40);
        assertThat(only().verdict()).isEqualTo("MISSED");
    }

    @Test
    void eachSideCountsWithItsBestReaderAndAllOfItsTime() {
        turn("cell", "vmarena", 4000, NEAR);
        turn("cell", "vmarenaWaiting", 500, NEAR);
        turn("cell", "vmarenaWaiting", 1500, NEAR);
        turn("cell", "peer", 9000, NEAR);
        turn("cell", "peerPausing", 2000, NEAR);

        assertThat(only().mean()).isCloseTo(2, within(1e-9));
    }

    @Test
    void aRatioComesOnlyFromTurnsInOneMood() {
        cell("both", 2, NEAR);
        cell("both", 4, FAR);
        turn("split", "vmarena", 1, NEAR);
        turn("split", "peer", 1000, FAR);

        assertThat(Standing.of(route, turns))
                .map(standing -> Map.entry(standing.mood(), standing.worst().ratio()))
                .containsExactly(Map.entry(Mood.NEAR, 2.0), Map.entry(Mood.FAR, 4.0));
        assertThat(Standing.of(route, turns)).map(Standing::verdict).containsOnly("met in these cells");
    }

    @Test
    void aTurnHasNoMoodIfTheHostChangedOrTheThreadsSharedACore() {
        assertThat(Mood.between(NEAR, FAR)).isEmpty();
        assertThat(Mood.between(FAR, 5000)).isEmpty();
        assertThat(Mood.between(Double.NaN, Double.NaN)).contains(Mood.ANY);
    }

    @Test
    void aSeedDrawsOneSizeFromEachStratum() {
        assertThat(sizes(1)).isEqualTo(sizes(1)).isNotEqualTo(sizes(2)).anyMatch(size -> size % 8 != 0);
        int[] bounds = {8, 23, 64, 181, 512, 1448, 4096};
        for (long seed = 0; seed < 20; seed++) {
            List<Integer> sizes = sizes(seed);
            for (int stratum = 0; stratum < bounds.length - 1; stratum++) {
                assertThat(sizes.get(stratum)).isBetween(bounds[stratum], bounds[stratum + 1]);
            }
        }
    }

    private List<Integer> sizes(long seed) {
        return Cell.allOf(route, seed).stream()
                .filter(cell -> cell.source == Cell.Source.ARRAY)
                .map(cell -> cell.size(0))
                .toList();
    }

    @Test
    void theExpectedSumOfAMixCoversEveryRecord() {
        Cell mix = Cell.allOf(route, 1).getLast();
        int records = 2 * Cell.PERIOD + 5;
        long sum = 0;
        for (int i = 0; i < records; i++) {
            sum += mix.size(i) + Receipt.WORD;
            for (int at = 0; at < mix.size(i) - Long.BYTES; at += Load.STRIDE) {
                sum += Receipt.WORD;
            }
        }

        assertThat(IntStream.range(0, records).map(mix::size).distinct()).hasSizeGreaterThan(50);
        assertThat(Load.sumOf(mix, records)).isEqualTo(sum);
    }

    @Test
    void theBareAllocatorZeroesEachBlockAndItsCasNothingElse() {
        MemorySegment memory = Arena.ofAuto().allocate(8192, 8);
        BareAllocator bare = new BareAllocator(memory);
        for (int size = 16; size <= 4096; size++) {
            MemorySegment zeros = MemorySegment.ofArray(new byte[size]);
            memory.fill((byte) 1);
            assertThat(bare.bump(size, 8).mismatch(zeros)).isEqualTo(-1);
            bare.reset();
            memory.fill((byte) 1);
            bare.cas(size, 8);
            assertThat(memory.mismatch(MemorySegment.ofArray(new byte[8192]))).isEqualTo(size);
            bare.reset();
        }
    }
}
