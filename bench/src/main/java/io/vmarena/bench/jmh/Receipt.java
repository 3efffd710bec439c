package io.vmarena.bench.jmh;

/** Adds up what a reader saw, so that no contender can skip a record or its bytes. */
public final class Receipt {
    /** What every word of every payload holds. */
    public static final long WORD = 0x0101010101010101L;

    // The reader writes these for each record, so they stay off the cache lines that producers read.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    private long sum;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

    public void add(long firstWord, long lastWord) {
        sum += firstWord + lastWord;
    }

    public void add(long words) {
        sum += words;
    }

    public long takeSum() {
        long taken = sum;
        sum = 0;
        return taken;
    }

    public void checkAndClear(long records) {
        if (sum != records * 2 * WORD) {
            throw new AssertionError("The reader did not see " + records + " whole records");
        }
        sum = 0;
    }
}
