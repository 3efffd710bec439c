package io.vmarena.bench.jmh.queue;

/** One queue under test. Each has its own loops, as a caller would. */
public interface Pipe extends AutoCloseable {
    int CAPACITY = 4 << 20;
    int BATCH = 1024;

    /** Writes {@link #BATCH} records as that producer, and waits for room where need be. */
    void writeBatch(int producer);

    /** Reads about {@link #BATCH} records at most into the receipt, and returns how many. */
    int read();

    @Override
    default void close() {}
}
