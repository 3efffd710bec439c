package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.write.Lease;

/** The lease of one stream of a log. It outlives its producers, so that a reader's request to ring does too. */
final class LogLease extends Lease {
    final int stream;

    /** A chunk that was claimed for this stream and is yet to be entered. Readers wait in it, so it must be. */
    long claimedChunk = Chunk.NONE;

    /** Where the chunk before {@link #claimedChunk} really ends, or 0. */
    long leftEnd;

    LogLease(int stream, long start) {
        position = start;
        end = start;
        this.stream = stream;
    }
}
