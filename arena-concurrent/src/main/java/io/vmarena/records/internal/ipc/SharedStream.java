package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.read.LongQueue;
import io.vmarena.records.internal.read.StreamPosition;
import org.jspecify.annotations.Nullable;

/** The reader's place in one producer's chunks, or in the ordered ones. */
final class SharedStream extends StreamPosition {
    /** The entries of its chunks, the current one first. */
    final LongQueue entries = new LongQueue();

    /** The current chunk, once {@link #entered}. */
    final SharedChunk current;

    boolean entered;

    /** The next stream that has ended and can serve another producer. */
    @Nullable
    SharedStream nextSpare;

    SharedStream(QueueFile file) {
        current = new SharedChunk(file);
    }
}
