package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.wait.Doorbell;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.records.internal.wait.WaitingLines;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * This opener's writers that wait for room, in a line for each count of units.
 * The one in any process that needs most keeps a run of units from the others, so that room gathers
 * until it fits. It must renew that, so one that is stopped holds the others up only briefly.
 */
final class QueueFileWaiters {
    private static final long RENEW_NANOS = 50_000_000;
    private static final int KEEP_MILLIS = 200;

    private final QueueFileSupply queue;
    private final QueueFile file;

    private final WaitingLines lines = new WaitingLines();

    /** The last wait of this opener to have kept a run. Only its own thread makes use of what it loads here. */
    private volatile @Nullable RoomWait keeper;

    QueueFileWaiters(QueueFileSupply queue) {
        this.queue = queue;
        file = queue.file;
    }

    Wait newWait(int units, Duration timeout) {
        return new RoomWait(units, timeout);
    }

    /** Returns the run that the calling thread must leave free, which is empty if there is none. */
    long keptForOthers() {
        long kept = kept();
        RoomWait own = keeper;
        return own != null && own.thread.equals(Thread.currentThread()) && own.word == kept ? 0 : kept;
    }

    /** The word is a run below the low 32 bits of the time at which it lapses. A clock that jumps only ends it sooner. */
    private long kept() {
        long kept = file.get(QueueHeader.KEPT);
        if (kept != 0) {
            int millisLeft = (int) (kept >>> Integer.SIZE) - (int) System.currentTimeMillis();
            if (millisLeft <= 0 || millisLeft > KEEP_MILLIS) {
                withdraw(kept);
                return 0;
            }
        }
        return kept;
    }

    void withdrawForTheDead() {
        long kept = kept();
        if (kept != 0 && !queue.attachment.isAlive(file.get(QueueHeader.KEEPER))) {
            withdraw(kept);
        }
    }

    private void withdraw(long kept) {
        if (kept != 0 && file.compareAndSet(QueueHeader.KEPT, kept, 0)) {
            queue.units.reportRoom();
        }
    }

    /** Returns the first run from a unit on, of this many, in which no writer seems to have stalled; or -1. */
    private int firstClearRun(int from, int to, int units) {
        int first = from;
        int unit = from;
        for (long tag = file.tag(unit); tag != 0 && unit > 0 && file.tag(unit - 1) == tag; ) {
            unit--;
        }
        while (first + units <= to && unit < first + units) {
            long tag = file.tag(unit);
            int end = tag == 0 ? unit + 1 : queue.units.endOf(tag, unit + 1);
            int phase = ChunkState.phase(file.state(unit));
            if (tag != 0 && phase != ChunkState.BUSY && phase != ChunkState.OPEN && phase != ChunkState.ENDED) {
                first = Math.max(first, end);
            }
            unit = end;
        }
        return first + units <= to ? first : -1;
    }

    private final class RoomWait extends Doorbell.Sleep {
        final Thread thread = Thread.currentThread();
        final int units;

        /** What it last stored as the kept word, or 0. */
        long word;

        private final WaitingLines.Place place;
        private long lastClear;

        RoomWait(int units, Duration timeout) {
            file.roomBell.super(timeout, true);
            this.units = units;
            place = lines.newPlace(units, this);
        }

        @Override
        public boolean pause() throws InterruptedException {
            if (place.awaitTurn()) {
                return true;
            }
            return nanosLeft() > 0 && pause(keepRun() ? RENEW_NANOS : Doorbell.LONGEST_SLEEP_NANOS);
        }

        private boolean keepRun() {
            long kept = kept();
            boolean own = kept != 0 && kept == word;
            if (!own && Units.count(kept) >= units) {
                return false;
            }
            int first = own && !isStalled(Units.first(kept)) ? Units.first(kept) : chooseRun();
            if (first < 0) {
                withdraw(word);
                return false;
            }
            long renewed = System.currentTimeMillis() + KEEP_MILLIS << Integer.SIZE | Units.run(first, units);
            file.set(QueueHeader.KEEPER, queue.attachment.number);
            if (file.compareAndSet(QueueHeader.KEPT, kept, renewed)) {
                word = renewed;
                keeper = this;
                if (kept != 0 && (int) kept != (int) renewed) {
                    queue.units.reportRoom();
                }
            }
            return true;
        }

        private boolean isStalled(int first) {
            long now = System.nanoTime();
            if (firstClearRun(first, first + units, units) >= 0) {
                lastClear = now;
            }
            return now - lastClear > RENEW_NANOS;
        }

        private int chooseRun() {
            int first = clearRun();
            if (first < 0 && units > 1) {
                queue.recall.ofAllAtAnyCost(); // in a queue that others keep full, nothing else would clear one
                first = clearRun();
            }
            return first;
        }

        /** The units after the rover have waited longest, and so are read first. */
        private int clearRun() {
            lastClear = System.nanoTime();
            int first = firstClearRun(queue.units.rover(), file.layout.units, units);
            return first >= 0 ? first : firstClearRun(0, file.layout.units, units);
        }

        @Override
        public void end() {
            place.leave();
            try {
                withdraw(word);
            } catch (IllegalStateException closed) {
                // It lapses.
            }
        }
    }
}
