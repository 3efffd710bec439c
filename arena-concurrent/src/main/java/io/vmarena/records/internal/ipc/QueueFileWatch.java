package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.file.FileName;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.wait.Rounds;
import java.io.IOException;

/**
 * Notices that a queue's file has lost its path. Those who have it open can go on together, so writers are refused only
 * while it has no reader, and a reader is told only once later writers would open another file.
 */
final class QueueFileWatch implements Rounds.Chore {
    private final QueueFileSupply queue;
    private final FileName name;
    private final WriterLocks locks;

    /** Carries no other data. */
    volatile boolean replaced;

    QueueFileWatch(QueueFileSupply queue, FileName name, WriterLocks locks) {
        this.queue = queue;
        this.name = name;
        this.locks = locks;
    }

    @Override
    public boolean tryRound() {
        try {
            replaced = name.isReplaced();
            queue.refuseWriters((replaced || name.isDeleted()) && !locks.isReaderLocked());
            if (replaced) {
                queue.file.recordsBell.ring();
            }
        } catch (IOException | RuntimeException noProof) {
            // The next round looks again.
        }
        return queue.range.isOpen();
    }
}
