package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.write.RecallableLease;

/** A hold on one stream of a log: a producer's, from its first chunk to its close or recall, or that of the appends. */
final class LogLease extends RecallableLease<LogLease> {
    static final int NO_STREAM = -1;
    static final long UNSEEN = -1;

    int stream = NO_STREAM;

    /** A chunk that was claimed for this stream and is yet to be entered. Readers wait in it, so it must be. */
    long claimedChunk = Chunk.NONE;

    /** Where the chunk before {@link #claimedChunk} really ends, or 0. */
    long leftEnd;

    /** The stream of the last lease under which its producer had a chunk. */
    int formerStream = NO_STREAM;

    /** That lease's {@link #endedAt}. */
    long formerEnd;

    /** The log's top at some time after its last record. Any such value is right; the store to settled publishes one. */
    volatile long endedAt;

    // What sweeps have seen of its progress. The list's lock guards these.
    long progressSeen = UNSEEN;
    boolean wasSeenBefore;

    LogLease(long start) {
        position = start;
        end = start;
    }
}
