package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.read.LongQueue;
import io.vmarena.records.internal.read.StreamPosition;
import org.jspecify.annotations.Nullable;

/** The reader's place in one producer's chunks, or in the ordered ones. */
final class QueueFileStream extends StreamPosition {
    /** The entries of its chunks, the current one first. */
    final LongQueue entries = new LongQueue();

    /** The current chunk, once {@link #entered}. */
    final QueueFileChunk current;

    boolean entered;

    /** The next stream that has ended and can serve another producer. */
    @Nullable
    QueueFileStream nextSpare;

    QueueFileStream(QueueFile file) {
        current = new QueueFileChunk(file);
    }
}
