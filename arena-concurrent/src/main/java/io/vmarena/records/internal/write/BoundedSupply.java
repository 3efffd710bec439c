package io.vmarena.records.internal.write;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.internal.Chosen;
import io.vmarena.records.RecordReader;
import java.util.ArrayList;
import java.util.List;

/** The chunks of a queue, in this process's memory or in a file. Its methods are those of the public queue. */
public abstract class BoundedSupply extends ChunkSupply {
    /** Rides out a long pause of the reader, and is little beside the memory of any machine. */
    private static final long DEFAULT_CAPACITY = 64 << 20;

    protected BoundedSupply(SharedRange range, long largestChunk) {
        super(range, false, largestChunk, new Leftovers());
    }

    /** Returns the capacity of a new queue. One that was not set is at least what is to be committed at once. */
    public static long capacityOf(ArenaOptions options) {
        return Chosen.capacityOr(Math.max(DEFAULT_CAPACITY, options.initialCommit()), options);
    }

    public abstract OrderedAppender appender();

    /** Returns a reader, of which the caller must use no more than one. */
    public abstract RecordReader newReader();

    public abstract void commitAhead(long bytes);

    public abstract long committed();

    public abstract long backlog();

    public abstract void trim();

    public abstract void shutDown();

    /** Says what holds the room of a queue that is full. */
    protected final String describeHolders(long unread, int claims, long claimed, long kept) {
        List<String> holders = new ArrayList<>();
        if (unread > 0) {
            holders.add("unread records hold " + unread + " bytes");
        }
        if (claims > 0) {
            holders.add(claims + " open claims hold " + claimed + " bytes");
        }
        if (kept > 0) {
            holders.add(kept + " bytes are kept for a writer that waits");
        }
        long rest = range.capacity() - unread - claimed - kept;
        if (unread > 0 && rest > range.capacity() / 4) {
            holders.add("the other " + rest
                    + " bytes are headers and the unused ends of chunks, of which each producer has its own");
        }
        return holders.isEmpty() ? "other writers held the room" : String.join(", and ", holders);
    }
}
