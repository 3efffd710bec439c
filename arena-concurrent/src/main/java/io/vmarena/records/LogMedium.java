package io.vmarena.records;

import io.vmarena.concurrent.internal.SharedRange;
import java.lang.foreign.MemorySegment;

/** What a log lives in: this process's memory, or a file that processes share. */
interface LogMedium {
    SharedRange range();

    /** Returns the words that {@link LogHeader} lays out. */
    MemorySegment header();

    /** Returns false while a file that was opened read-only is still empty, and so has no header. */
    boolean hasHeader();

    /** Returns the offset of the first chunk. */
    long start();

    /** Returns how far any writer has committed. */
    long length();

    /** Returns accessible memory from offset 0 to at least {@code end}, which some writer has committed. */
    MemorySegment view(long end);

    /** Returns the offset of the first word in a range that may be other than zero, or its end. */
    long skipZeros(long from, long to);

    /** Tells whether writers can die, and bytes be damaged, while readers go on. */
    boolean isFile();

    /** Takes a stream id for as long as this medium is open, or returns false if another writer has it. */
    boolean reserveStream(int id);

    /** Returns false only on proof that nobody can write to the stream's chunks any more. */
    boolean isStreamAlive(int id);

    /** Returns the number that names this writer in pending frames. */
    int writer();

    /** Returns false only on proof that the writer is gone. */
    boolean isWriterAlive(int writer);

    /** Gets a newly claimed chunk ready for writing. */
    void prepare(long chunk, long size);

    void force();
}
