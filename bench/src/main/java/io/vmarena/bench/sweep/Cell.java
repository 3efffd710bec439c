package io.vmarena.bench.sweep;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** What one turn writes or allocates: one size or a mix of sizes, from one source. */
public final class Cell {
    /** Where a payload comes from. */
    public enum Source {
        ARRAY("from byte[]"),
        NATIVE("from native"),
        IN_PLACE("in place");

        private final String title;

        Source(String title) {
            this.title = title;
        }
    }

    /** The sizes repeat after so many, which is too many for a branch predictor to learn a mix. */
    static final int PERIOD = 1 << 14;

    private static final int LARGEST = 4096;
    private static final int SIZES_IN_MIX = 64;

    public final Source source;
    final String name;
    final int meanSize;
    private final int[] sizes;

    private Cell(String name, Source source, int[] sizes) {
        this.name = name;
        this.source = source;
        this.sizes = sizes;
        meanSize = IntStream.of(sizes).sum() / PERIOD;
    }

    public static Cell of(int size, Source source) {
        return new Cell(size + " B", source, repeated(size));
    }

    /** The same seed gives all stores the same sizes, and all allocators. */
    public static List<Cell> allOf(Route route, long seed) {
        boolean blocks = route.subject().isAllocator();
        int smallest = blocks ? 16 : 8;
        RandomGenerator random = new SplittableRandom(seed);
        List<Cell> bySize = new ArrayList<>();
        for (int size : drawSizes(smallest, blocks ? 16 : 6, random)) {
            bySize.add(of(size, Source.IN_PLACE));
        }
        bySize.add(new Cell(
                "mix", Source.IN_PLACE, shuffled(repeated(drawSizes(smallest, SIZES_IN_MIX, random)), random)));
        if (blocks) {
            return bySize;
        }
        // An ordered append has no claim.
        List<Source> sources = route.ordered() ? List.of(Source.ARRAY, Source.NATIVE) : List.of(Source.values());
        return bySize.stream()
                .flatMap(cell ->
                        sources.stream().map(source -> new Cell(cell.name + " " + source.title, source, cell.sizes)))
                .toList();
    }

    /** Cuts the range into strata of equal ratio and draws one size from each, so that no seed leaves out a part. */
    private static int[] drawSizes(int smallest, int strata, RandomGenerator random) {
        return IntStream.range(0, strata)
                .mapToDouble(stratum -> (stratum + random.nextDouble()) / strata)
                .mapToInt(share -> (int) Math.round(smallest * Math.pow((double) LARGEST / smallest, share)))
                .toArray();
    }

    private static int[] repeated(int... sizes) {
        return IntStream.range(0, PERIOD).map(i -> sizes[i % sizes.length]).toArray();
    }

    private static int[] shuffled(int[] sizes, RandomGenerator random) {
        List<Integer> list = new ArrayList<>(Arrays.stream(sizes).boxed().toList());
        Collections.shuffle(list, random);
        return list.stream().mapToInt(Integer::intValue).toArray();
    }

    public int size(int index) {
        return sizes[index & (PERIOD - 1)];
    }
}
