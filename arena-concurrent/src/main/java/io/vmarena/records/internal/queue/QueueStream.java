package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.records.internal.read.Distance;
import io.vmarena.records.internal.read.StreamPosition;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/** The reader's place in one {@link QueueLease}. */
final class QueueStream extends StreamPosition {
    private static final VarHandle READ = Handles.field(MethodHandles.lookup(), "read", long.class);

    final QueueLease lease;

    /** Added to the position, gives the bytes read. */
    long origin;

    /**
     * The bytes read. Its release store pairs with the loads of the writer and of a recall. While it equals the
     * lease's count, the chunk, position and origin here are theirs to change.
     */
    volatile long read;

    // The reader's own.
    final Distance distance = new Distance();
    long known;
    boolean admitted;

    /** The position after the last read. Unlike the position itself, no writer changes it. */
    long expected;

    /** Whether all that was published before it has been read, so that it may have turns. */
    boolean started;

    /** Whether all its records have been read, and no more can come. */
    boolean passed;

    @Nullable
    QueueStream successor;

    QueueStream(QueueLease lease) {
        this.lease = lease;
    }

    void publishRead(long count) {
        READ.setRelease(this, count);
    }
}
