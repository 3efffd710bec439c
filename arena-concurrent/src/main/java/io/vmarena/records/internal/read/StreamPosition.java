package io.vmarena.records.internal.read;

import io.vmarena.records.internal.frame.Chunk;
import org.jspecify.annotations.Nullable;

/** One reader's place in one stream. */
public class StreamPosition {
    public long chunk = Chunk.NONE;
    public long position;

    /** How far in the chunk delivery may go. */
    public long end;

    /** The header at which delivery last stopped. */
    public long header;

    /** In a queue's file, how far the reader has written to the cache lines that it has read. */
    public long rewritten;

    /** Whether its writers have been asked to ring the bell, and are sure to see that. */
    boolean willRing;

    // Its place in one of the reader's lists.
    @Nullable
    StreamList list;

    StreamPosition previous = this;
    StreamPosition next = this;
}
