package io.vmarena.records.internal.ipc;

import io.vmarena.os.ProcessBarrier;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Takes room back from writers that are idle or dead, in any process. Any number of threads may do so at once, and each
 * may stop anywhere: a later recall finishes what it began.
 */
final class Recall {
    private final QueueFileSupply queue;
    private final QueueFile file;
    private final Units units;

    /** By first unit, the lease of this opener that last had a chunk there. The announcement publishes each. */
    private final AtomicReferenceArray<@Nullable QueueFileLease> writers;

    Recall(QueueFileSupply queue) {
        this.queue = queue;
        file = queue.file;
        units = queue.units;
        writers = new AtomicReferenceArray<>(file.layout.units);
    }

    void noteWriter(int unit, QueueFileLease lease) {
        writers.setRelease(unit, lease);
    }

    /** Recalls the chunks that are all read, or too large to leave, and returns the units of ended ones that are unread. */
    int ofWhatIsRead() {
        return new Pass(false, false).run();
    }

    /** Recalls every chunk, and returns the units that hold unread records. */
    int ofAll() {
        return new Pass(true, false).run();
    }

    /**
     * Like {@link #ofAll}, and also ends the chunks that other openers' idle producers guard by a hazard. If there are any,
     * that takes the barrier across processes, and so milliseconds. The other recalls leave them to their producers.
     */
    void ofAllAtAnyCost() {
        new Pass(true, true).run();
    }

    private final class Pass {
        private final boolean all;
        private final boolean atAnyCost;
        private final QueueFileChunk chunk = new QueueFileChunk(file);

        /** The entries of chunks whose hazards can be trusted after a barrier. */
        private long[] unsure = {};

        private int unsureCount;
        private boolean anyUnsureIsForeign;
        private int unreadUnits;

        // Neighbours mostly have one writer, and asking the system about it takes a microsecond.
        private long lastAsked;
        private boolean lastIsAlive;

        Pass(boolean all, boolean atAnyCost) {
            this.all = all;
            this.atAnyCost = atAnyCost;
        }

        int run() {
            queue.leftovers.settle();
            for (int unit = 0; unit < file.layout.units; ) {
                long tag = file.tag(unit);
                int end = tag == 0 ? unit + 1 : units.endOf(tag, unit + 1);
                if (tag != 0 && !file.isCut(unit)) {
                    examine(unit, end, tag);
                }
                unit = end;
            }
            if (unsureCount > 0 && passBarrier()) {
                for (int i = 0; i < unsureCount; i++) {
                    if (chunk.load(unsure[i]) && !isInHazard()) {
                        end();
                    }
                }
            }
            return unreadUnits;
        }

        private boolean passBarrier() {
            if (anyUnsureIsForeign) {
                return file.os.barrier();
            }
            ProcessBarrier.run();
            return true;
        }

        private void examine(int unit, int end, long tag) {
            if (!chunk.loadAt(unit)) {
                freeIfAbandoned(unit, tag);
            } else if (chunk.phase() == ChunkState.ENDED) {
                unreadUnits += retireIfRead() || !chunk.refresh() ? 0 : end - unit;
            } else if (all || chunk.isAllRead() || chunk.limit - chunk.start > queue.fullChunkSize) {
                if (all && !chunk.isAllRead()) {
                    unreadUnits += Math.min(end, file.layout.unitFrom(chunk.endOfFrames(chunk.read))) - unit;
                }
                if (chunk.isOrdered()) {
                    chunk.endOrdered(chunk.read);
                    afterEnd();
                } else {
                    recallProducer();
                }
            }
        }

        private void freeIfAbandoned(int unit, long tag) {
            file.checkTag(unit, tag);
            if (chunk.state == ChunkState.done(tag)) {
                units.release(tag, unit);
            } else if (!isAlive(tag)) {
                // All that was seen before the proof of death may be out of date.
                queue.announcements.finishLast();
                if ((unit == 0 || file.tag(unit - 1) != tag) && !ChunkState.isLive(file.state(unit))) {
                    units.release(tag, unit);
                }
            }
        }

        private void recallProducer() {
            int phase = alert(chunk);
            if (phase == ChunkState.ENDED) {
                afterEnd();
            } else if (phase == ChunkState.RECALLED && !isInHazard() && isWorthABarrier()) {
                if (unsureCount == unsure.length) {
                    unsure = Arrays.copyOf(unsure, 2 * unsureCount + 1);
                }
                unsure[unsureCount++] = chunk.entry();
                anyUnsureIsForeign |= !queue.attachment.owns(chunk.tag);
            } else if ((phase == ChunkState.RECALLED || phase == ChunkState.PINNED)
                    && (!isAlive(chunk.tag) || wasLeftByAnError())) {
                end();
            }
        }

        private boolean isWorthABarrier() {
            return queue.attachment.owns(chunk.tag) || (atAnyCost && file.os.hasBarrier() && isAlive(chunk.tag));
        }

        private boolean isInHazard() {
            return chunk.writer >= 0
                    && file.get(file.layout.hazard(chunk.writer)) == ChunkState.of(chunk.ticket, ChunkState.OPEN);
        }

        /** A producer on a full stack can tell only its own process that it has left its record. */
        private boolean wasLeftByAnError() {
            QueueFileLease lease =
                    queue.bell.errors() != 0 && queue.attachment.owns(chunk.tag) ? writers.get(chunk.unit) : null;
            return lease != null && lease.evict();
        }

        private boolean isAlive(long tag) {
            if (lastAsked != Attachment.numberIn(tag)) {
                lastIsAlive = queue.attachment.isAlive(Attachment.numberIn(tag));
                lastAsked = Attachment.numberIn(tag);
            }
            return lastIsAlive;
        }

        private void end() {
            file.endChunk(chunk.unit, chunk.ticket);
            afterEnd();
        }

        private void afterEnd() {
            if (chunk.load(chunk.entry()) && chunk.phase() == ChunkState.ENDED && !retireIfRead()) {
                long end = chunk.endOfFrames(chunk.read);
                if (chunk.refresh()) {
                    units.releaseBehind(chunk.tag, end);
                }
            }
        }

        private boolean retireIfRead() {
            return chunk.isAllRead() && units.retire(chunk.unit, chunk.state, chunk.tag);
        }
    }

    /** Lets a chunk's producer start no more records in it, and returns its phase. */
    int alert(QueueFileChunk chunk) {
        while (chunk.refresh()) {
            int phase = chunk.phase();
            if (phase != ChunkState.BUSY && phase != ChunkState.OPEN) {
                return phase;
            }
            int next = phase == ChunkState.BUSY
                    ? ChunkState.PINNED
                    : chunk.writer == QueueFileChunk.NO_HAZARD ? ChunkState.ENDED : ChunkState.RECALLED;
            file.changeState(chunk.unit, chunk.state, ChunkState.of(chunk.ticket, next));
        }
        return ChunkState.DONE;
    }
}
