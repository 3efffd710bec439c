package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.write.RecallableLease;
import org.jspecify.annotations.Nullable;

/** A hold on one stream of a log: a producer's, from its first chunk to its close or recall, or that of the appends. */
final class LogLease extends RecallableLease<LogLease> {
    static final int NO_STREAM = -1;
    static final long UNSEEN = -1;

    int stream = NO_STREAM;

    /** A chunk that was claimed for this stream and is yet to be entered. Readers wait in it, so it must be. */
    long claimedChunk = Chunk.NONE;

    /** Where the chunk before {@link #claimedChunk} really ends, or 0. */
    long leftEnd;

    /** The last lease with a chunk whose records come before this one's, or null. */
    final @Nullable Former former;

    /** The log's top at some time after its last record. Any such value is right; the store to settled publishes one. */
    volatile long endedAt;

    // What sweeps have seen of its progress. The list's lock guards these.
    long progressSeen = UNSEEN;
    boolean wasSeenBefore;

    /** What counts of a lease that has ended. */
    record Former(int stream, long endedAt) {}

    LogLease(long start, @Nullable Former former) {
        this.former = former;
        position = start;
        end = start;
    }

    /** Returns what the lease that follows this ended one comes after. */
    @Nullable
    Former asFormer() {
        return chunk == Chunk.NONE ? former : new Former(stream, endedAt);
    }
}
