package io.vmarena.bench.jmh.journal;

import java.io.IOException;

/** One store under test, with its writers and its reader. */
public interface Rolling extends AutoCloseable {
    int WRITERS = 2;

    /** A journal's default. */
    long FILE_SIZE = 64 << 20;

    /** The most that a store keeps. */
    long LIMIT = 4 * FILE_SIZE;

    /** Writes the payload that many times as that writer. */
    void write(int writer, int records);

    /** Reads at most that many records into the payload's receipt, and returns how many. */
    int read(int limit);

    /** Does what the store leaves to its user, once all that was written has been read. */
    void endRound(int records) throws IOException;

    @Override
    void close();
}
