package io.vmarena.bench.jmh.queue;

import io.vmarena.bench.jmh.Payload;
import java.util.Arrays;
import java.util.SplittableRandom;

/** What goes through a pipe. Sizes come from a table, so that the JIT can take them for constants nowhere. */
public final class Traffic {
    private static final int SMALLEST_MIXED = 16;
    private static final int LARGEST_MIXED = 512;

    public final int producers;

    /** As large as the largest record, each of which is a copy of its start. */
    public final Payload payload;

    /** Of each record in a batch. */
    public final int[] sizes = new int[Pipe.BATCH];

    /** The size is a number of bytes, or "mixed" for multiples of 8 from 16 to 512 in a random order. */
    Traffic(int producers, String size) {
        this.producers = producers;
        boolean mixed = size.equals("mixed");
        payload = new Payload(mixed ? LARGEST_MIXED : Integer.parseInt(size));
        SplittableRandom random = new SplittableRandom(1);
        Arrays.setAll(
                sizes,
                i -> mixed ? random.nextInt(SMALLEST_MIXED, LARGEST_MIXED + Long.BYTES) & -Long.BYTES : payload.size);
    }
}
