package io.vmarena.records.internal.ipc;

import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Lends the file's hazards to this opener's producers. With one, a producer marks itself busy by a plain store to a word
 * of its own; without, by a CAS of its chunk's state. So running out of them only costs speed.
 */
final class Hazards {
    private final QueueFile file;
    private final Attachment attachment;

    /** Who has each hazard that is this opener's. The CAS that takes one over pairs with the next such CAS. */
    private final AtomicReferenceArray<@Nullable QueueFileLease> borrowers;

    /** Racy: it only spreads the attempts to take one over. */
    private int nextCandidate;

    Hazards(QueueFile file, Attachment attachment) {
        this.file = file;
        this.attachment = attachment;
        borrowers = new AtomicReferenceArray<>(file.layout.hazards);
    }

    /** Returns the index of a hazard that is now the lease's, or {@link QueueFileChunk#NO_HAZARD}. */
    int lendTo(QueueFileLease lease) {
        if (!file.os.hasBarrier()) {
            return QueueFileChunk.NO_HAZARD;
        }
        for (int index = 0; index < borrowers.length(); index++) {
            if (file.get(file.layout.hazardHolder(index)) == 0 && takeFrom(0, index, lease)) {
                return index;
            }
        }
        // One candidate for each chunk, as looking at it takes a system call.
        int index = Math.floorMod(nextCandidate++, borrowers.length());
        long holder = file.get(file.layout.hazardHolder(index));
        QueueFileLease borrower = borrowers.get(index);
        boolean taken = borrower != null
                ? borrower.looksIdle() && borrower.evict() && borrowers.compareAndSet(index, borrower, lease)
                : !attachment.isAlive(holder) && takeFrom(holder, index, lease);
        return taken ? index : QueueFileChunk.NO_HAZARD;
    }

    private boolean takeFrom(long holder, int index, QueueFileLease lease) {
        boolean taken = file.compareAndSet(file.layout.hazardHolder(index), holder, attachment.number);
        if (taken) {
            borrowers.set(index, lease);
        }
        return taken;
    }
}
