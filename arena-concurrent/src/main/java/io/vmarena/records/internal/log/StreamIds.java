package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntPredicate;

/**
 * Numbers the producers' streams. The number of an ended lease goes to the next, so readers keep state only for as many
 * streams as were ever in use at once.
 */
final class StreamIds {
    private final IntPredicate reserve;

    /** Adding an id releases its producer's last writes to the thread that next removes it. */
    private final ConcurrentSkipListSet<Integer> idle = new ConcurrentSkipListSet<>();

    private final AtomicInteger highest = new AtomicInteger(Chunk.ORDERED_STREAM);

    /** The count of open producers. This object's monitor guards it, and keeps it at 0 during a reset. */
    private long open;

    /** Set while an error has left the log half wiped. Stored under the monitor; pairs with each later call's load. */
    volatile boolean resetUnfinished;

    /** The predicate takes a new id for good, or returns false if another process has it. */
    StreamIds(IntPredicate reserve) {
        this.reserve = reserve;
    }

    /** Returns the preferred id if it is free, and otherwise the lowest that is. */
    int take(int preferred) {
        if (idle.remove(preferred)) {
            return preferred;
        }
        Integer reused = idle.pollFirst();
        return reused != null ? reused : reserveNext();
    }

    /** Counts a producer, unless a reset has to be finished first. */
    synchronized boolean tryOpen() {
        open += resetUnfinished ? 0 : 1;
        return !resetUnfinished;
    }

    private int reserveNext() {
        while (true) {
            int id = highest.updateAndGet(last -> Math.min(last + 1, Chunk.DETACHED_STREAM));
            if (id == Chunk.DETACHED_STREAM) {
                throw new IllegalStateException((id - 1) + " producers are writing, which is the limit; close some");
            }
            if (reserve.test(id)) {
                return id;
            }
        }
    }

    synchronized void countClose() {
        open--;
    }

    void giveBack(int id) {
        try {
            idle.add(id);
        } catch (VirtualMachineError fault) {
            // The lease has ended, and its id is not used again.
        }
    }

    /** Runs a reset while no producer is open or can be opened. */
    synchronized void whileNoneIsOpen(Runnable reset) {
        if (open != 0) {
            throw new IllegalStateException("A log cannot be reset while producers are open: " + open);
        }
        reset.run();
    }
}
