package io.vmarena.internal;

import io.vmarena.os.OsException;
import java.lang.foreign.MemorySegment;

/**
 * A contiguous range that is committed from its start: anonymous memory, or a file. Not thread-safe; its owner keeps
 * the committed size and lets one thread at a time commit or close.
 */
public interface Backing {
    String name();

    long capacity();

    /** Returns the whole range, inaccessible pages included. Only slices of its committed part may reach a user. */
    MemorySegment memory();

    /**
     * Grows the committed part to at least {@code needed} bytes, which is at most the capacity, and returns its size.
     *
     * @throws OsException if the system refuses; nothing has changed then
     */
    long commit(long committed, long needed);

    /** Says what would help after {@link #commit} was refused. */
    String commitRemedy();

    /** Ends the scope of {@link #memory()}, then unmaps it. If the JDK refuses the first, nothing has changed. */
    void close();
}
