package io.vmarena.records.internal.write;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.wait.Bell;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * A writer's hold on its chunk, and the two words by which others reach it although it uses no fence.
 *
 * <p>The writer stores {@link #progress} and then loads {@link #alerts}, both as it enters a record and as it leaves.
 * A rare party stores an alert, runs a {@code ProcessBarrier}, and then loads what the writer has stored. So either
 * the writer sees the alert, or the rare party sees the writer's store. {@code docs/concurrency.md} has the argument.
 */
public class Lease {
    /** In {@link #progress}: the writer is inside a call, or has a claim open. */
    public static final long BUSY = 1;

    /** The bits of {@link #progress} that count bytes. */
    public static final long COUNT = -Frame.ALIGNMENT;

    /** A reader has stopped looking at this stream, and wants the bell rung. */
    private static final long RING = 1;

    /** The lease has ended: no further record may be started under it. */
    private static final long RECALLED = 2;

    /** A close has begun, so each record needs a look at the memory's scope. */
    private static final long CLOSING = 4;

    /** Added with each {@link #RING}, so that answering one request cannot clear a later one. */
    private static final long ONE_REQUEST = 8;

    private static final VarHandle PROGRESS = Handles.field(MethodHandles.lookup(), "progress", long.class);
    private static final VarHandle ALERTS = Handles.field(MethodHandles.lookup(), "alerts", long.class);

    // The collector may move two leases next to each other.
    @SuppressWarnings("unused")
    private long a0, a1, a2, a3, a4, a5, a6, a7;

    /**
     * The bytes published, and {@link #BUSY}. Its release store publishes the plain fields below to a recall's load,
     * and in a queue the frames to the reader's.
     */
    public volatile long progress;

    // A reader's look may take the count's cache line away, and the writer would wait for it to load its own fields.
    @SuppressWarnings("unused")
    private long m0, m1, m2, m3, m4, m5, m6;

    /** Changed only atomically. It carries no other data. */
    private volatile long alerts;

    /** Where the next frame goes. Never in a file's header, where threads that wrongly share a producer would write. */
    public long position;

    /** Added to a position in the chunk, gives the bytes published before it. */
    public long origin;

    // A copy or a claim has room if position + payload size is below these. Zero sends it down the slow path.
    protected long copyLimit;
    protected long claimLimit;

    public long claimedHeader = Frame.EMPTY;

    public long chunk = Chunk.NONE;
    public long end;

    /** From the position to here all is zero, but for an open claim and {@link #soiledEnd}. */
    public long wipedEnd;

    /** A record that was given up may have left bytes up to here. */
    public long soiledEnd;

    public long targetSize = Chunk.FIRST_SIZE;

    /** What the last shortened claim in this chunk gave up. */
    public long givenUp;

    @SuppressWarnings("unused")
    private long z0, z1, z2, z3, z4, z5, z6, z7;

    /** Marks the writer as busy at its position, and tells whether it may go on unchecked. It must leave in either case. */
    public final boolean enter(long frame) {
        PROGRESS.setOpaque(this, origin + frame + BUSY);
        return (alerts & (RECALLED | CLOSING)) == 0;
    }

    /** Publishes the position, and tells whether an alert needs an answer. */
    public final boolean leave(long next) {
        PROGRESS.setRelease(this, origin + next);
        return isAlerted();
    }

    public final boolean compareAndSetProgress(long expected, long next) {
        return PROGRESS.compareAndSet(this, expected, next);
    }

    public final boolean isAlerted() {
        return (alerts & (RING | RECALLED | CLOSING)) != 0;
    }

    public final boolean isRecalled() {
        return (alerts & RECALLED) != 0;
    }

    public final void recall() {
        raise(0, RECALLED);
    }

    public final void warnOfClose() {
        if ((alerts & CLOSING) == 0) {
            raise(0, CLOSING);
        }
    }

    public void askToRing() {
        raise(ONE_REQUEST, RING);
    }

    private void raise(long requests, long alert) {
        long seen;
        do {
            seen = alerts;
        } while (!ALERTS.compareAndSet(this, seen, (seen + requests) | alert));
    }

    /** Rings first and clears after, so that of several writers none relies on another that may have stalled. */
    public final void ringIfAsked(Bell<Lease> bell) {
        long seen = alerts;
        if ((seen & RING) != 0) {
            bell.ring(this);
            ALERTS.compareAndSet(this, seen, seen & ~RING);
        }
    }
}
