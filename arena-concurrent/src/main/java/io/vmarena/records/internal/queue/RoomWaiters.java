package io.vmarena.records.internal.queue;

import io.vmarena.records.internal.wait.Sleeper;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.records.internal.wait.WaitersWatch;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * The writers that wait for room, in the order of their coming. Other writers leave a run free for the first, so room
 * gathers until it fits. One that stalled claims keep out steps aside, or those claims would hold up everybody.
 */
final class RoomWaiters extends WaitersWatch {
    /** A claim that stays open this long after its recall counts as stalled. Longer than a usual preemption. */
    private static final long STALL_NANOS = 50_000_000;

    /** How late the first can be woken whose waker met an error. It looks by itself, so a lone one needs no thread. */
    private static final long ERROR_CHECK_NANOS = 5_000_000_000L;

    private final QueueSupply queue;

    /** A writer's entry and its next attempt pair with a fence and a look here by whoever has made room. */
    private final ConcurrentLinkedQueue<RoomWait> waiting = new ConcurrentLinkedQueue<>();

    /** Used only by the rounds, whose threads follow each other by way of a monitor. */
    private int errorsSeen;

    RoomWaiters(QueueSupply queue) {
        this.queue = queue;
    }

    Wait newWait(long size, Duration timeout) {
        return new RoomWait(size, timeout);
    }

    private @Nullable RoomWait first() {
        RoomWait oldest = waiting.peek();
        if (oldest == null || oldest.hasTurn()) {
            return oldest;
        }
        for (RoomWait wait : waiting) {
            if (wait.hasTurn()) {
                return wait;
            } else if (wait.over) {
                waiting.remove(wait); // an error kept it from leaving
            }
        }
        return null;
    }

    /** Returns how long a run the calling thread must leave free. */
    long keptForOthers() {
        RoomWait first = first();
        return first == null || first.thread.equals(Thread.currentThread()) ? 0 : first.size;
    }

    @Override
    protected void wakeWhoMayBeOverlooked() {
        int errors = queue.bell.errors();
        if (errors != errorsSeen) {
            wakeAll();
            errorsSeen = errors;
        }
    }

    @Override
    public boolean hasAny() {
        return waiting.peek() != null;
    }

    /** Follows anything that may have made room. It passes over a writer that was woken and has yet to run. */
    void wakeNext() {
        VarHandle.fullFence();
        RoomWait first = first();
        if (first == null) {
            return;
        }
        boolean awake = first.sleeper.woken;
        first.sleeper.wake();
        if (awake) {
            for (RoomWait wait : waiting) {
                if (wait.hasTurn() && !wait.sleeper.woken) {
                    wait.sleeper.wake();
                    return;
                }
            }
        }
    }

    /** Follows the end of a claim that a recall had met, and a fence. */
    void reconsider() {
        if (hasAny()) {
            for (RoomWait wait : waiting) {
                if (wait.aside) {
                    wait.aside = false;
                    wait.sleeper.wake();
                }
            }
            wakeNext();
        }
    }

    void wakeAll() {
        for (RoomWait wait : waiting) {
            wait.sleeper.wake();
        }
    }

    private final class RoomWait extends Wait {
        final Thread thread = Thread.currentThread();
        final Sleeper sleeper = new Sleeper();
        final long size;

        /** Its store and the next look at the claims pair with a claim's end and the load in {@link #reconsider}. */
        volatile boolean aside;

        RoomWait(long size, Duration timeout) {
            super(timeout);
            this.size = size;
        }

        boolean hasTurn() {
            return !over && !aside;
        }

        @Override
        public void begin() {
            sleeper.prepare(queue.bell);
            waiting.add(this);
        }

        @Override
        public boolean pause() throws InterruptedException {
            long nanos = nanosLeft();
            if (nanos <= 0) {
                return false;
            }
            if (queue.systemRefuses) {
                sleeper.prepare(queue.bell);
                return super.pause(); // nobody signals that the system has memory again
            }
            if (equals(first())) {
                sleeper.sleep(Math.min(nanos, stepAsideIfKeptOut()), queue.bell, ERROR_CHECK_NANOS);
            } else {
                keepWatch();
                sleeper.sleep(nanos, queue.bell, Long.MAX_VALUE);
            }
            sleeper.prepare(queue.bell);
            return true;
        }

        /** Returns when to decide again. */
        private long stepAsideIfKeptOut() {
            List<Leases.Pinned> pinned = queue.leases.pinned();
            if (isKeptOut(pinned)) {
                aside = true;
                if (isKeptOut(queue.leases.pinned())) {
                    wakeNext();
                    return Long.MAX_VALUE;
                }
                aside = false;
                return 0;
            }
            return longestRunBetween(pinned) < size ? STALL_NANOS : Long.MAX_VALUE;
        }

        private boolean isKeptOut(List<Leases.Pinned> pinned) {
            long now = System.nanoTime();
            List<Leases.Pinned> stalled = new ArrayList<>();
            for (Leases.Pinned chunk : pinned) {
                if (now - chunk.since() >= STALL_NANOS) {
                    stalled.add(chunk);
                }
            }
            return longestRunBetween(stalled) < size;
        }

        private long longestRunBetween(List<Leases.Pinned> chunks) {
            Collections.sort(chunks);
            long longest = 0;
            long start = 0;
            for (Leases.Pinned chunk : chunks) {
                longest = Math.max(longest, chunk.start() - start);
                start = chunk.end();
            }
            return Math.max(longest, queue.range.capacity() - start);
        }

        @Override
        public void end() {
            waiting.remove(this);
            wakeNext();
        }
    }
}
