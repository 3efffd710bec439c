package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.stream.ChunkSupply;

/** The chunks of a queue, in this process's memory or in a file. Its methods are those of the public queue. */
public abstract class BoundedSupply extends ChunkSupply {
    protected BoundedSupply(SharedRange range, long largestChunk) {
        super(range, false, largestChunk);
    }

    public abstract OrderedAppender appender();

    /** Returns a reader, of which the caller must use no more than one. */
    public abstract RecordReader newReader();

    public abstract void commitAhead(long bytes);

    public abstract long committed();

    public abstract long backlog();

    public abstract void trim();

    public abstract void shutDown();
}
