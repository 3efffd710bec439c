package io.vmarena.records.internal.queue;

import io.vmarena.concurrent.internal.SpinLock;
import java.util.List;

/** Shows tests the locks that a stalled writer may hold. */
public final class QueueLocks {
    private QueueLocks() {}

    public static List<SpinLock> of(QueueSupply queue) {
        return List.of(queue.range.lock, queue.free.lock, queue.leases.lock);
    }
}
