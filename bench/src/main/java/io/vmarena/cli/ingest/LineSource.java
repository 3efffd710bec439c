package io.vmarena.cli.ingest;

import java.io.IOException;
import java.lang.foreign.MemorySegment;

/** Hands out the input in blocks of whole lines. Thread-safe. */
interface LineSource extends AutoCloseable {
    /** Fills the caller's buffer and returns the part that it filled, which is empty at the end of the input. */
    MemorySegment next(Buffer buffer) throws IOException;

    /** Returns the bytes that the input is expected to have. A pipe counts as 0. */
    long expectedBytes();

    /** Returns the bytes taken from the input so far. */
    long bytesRead();

    @Override
    void close() throws IOException;
}
