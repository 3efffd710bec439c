package io.vmarena.records.internal.stream;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import java.lang.foreign.MemorySegment;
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

    /** Each record needs a hook, a checksum or a look at the memory's scope. One test finds this and a recall. */
    private static final long GUARDED = 4;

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

    /** Tested before each hook, so that other leases make no virtual call however many kinds a program uses. */
    final boolean inFile;

    /** Where the next frame goes. */
    public long position;

    /** Added to a position in the chunk, gives the bytes published before it. */
    public long origin;

    // A copy or a claim has room if position + payload size is below these. Zero sends it down the slow path.
    protected long copyLimit;
    protected long claimLimit;

    long claimedHeader = Frame.EMPTY;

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

    public Lease() {
        this(false);
    }

    /** A lease that other processes must reach overrides the methods whose names end in {@code InFile}. */
    protected Lease(boolean inFile) {
        this.inFile = inFile;
        alerts = inFile ? GUARDED : 0;
    }

    /** Marks the writer as busy, and tells whether it may go on. It must leave again in either case. */
    final boolean enter() {
        return enterUnguarded(position) || passGuard();
    }

    /** Marks the writer as busy at its position, and tells whether it may go on with no further check. */
    final boolean enterUnguarded(long frame) {
        PROGRESS.setOpaque(this, origin + frame + BUSY);
        return (alerts & (RECALLED | GUARDED)) == 0;
    }

    /** Completes an entry that {@link #enterUnguarded} has not granted. */
    final boolean passGuard() {
        return inFile ? enterInFile() : (alerts & RECALLED) == 0;
    }

    /** Publishes the position, and tells whether an alert needs an answer. */
    final boolean leave() {
        // The hook must come first: what it writes to may be lent to another once this lease is seen idle.
        boolean alertedInFile = inFile && leaveInFile();
        return leaveUnguarded(position) || alertedInFile;
    }

    final boolean leaveUnguarded(long next) {
        PROGRESS.setRelease(this, origin + next);
        return isAlerted();
    }

    /** Stores the header of a frame that is otherwise complete. */
    final void publish(MemorySegment all, long address, long header, long length) {
        if (inFile) {
            publishInFile(address, header, length);
        } else {
            Addresses.setRelease(all, address, header);
        }
    }

    protected boolean enterInFile() {
        return (alerts & RECALLED) == 0;
    }

    protected boolean leaveInFile() {
        return false;
    }

    /** If this throws, the frame must not have been published. */
    protected void publishInFile(long address, long header, long length) {
        throw new AssertionError("A lease in a file says how to publish");
    }

    protected boolean isRecalledInFile() {
        return (alerts & RECALLED) != 0;
    }

    public final boolean compareAndSetProgress(long expected, long next) {
        return PROGRESS.compareAndSet(this, expected, next);
    }

    public final boolean isAlerted() {
        return (alerts & (RING | RECALLED)) != 0;
    }

    public final boolean isRecalled() {
        return inFile ? isRecalledInFile() : (alerts & RECALLED) != 0;
    }

    public final void recall() {
        raise(0, RECALLED);
    }

    /** Makes the writer check, for each record from now on, that the memory is still open. */
    public final void guard() {
        if ((alerts & GUARDED) == 0) {
            raise(0, GUARDED);
        }
    }

    void askToRing() {
        raise(ONE_REQUEST, RING);
    }

    private void raise(long requests, long alert) {
        long seen;
        do {
            seen = alerts;
        } while (!ALERTS.compareAndSet(this, seen, (seen + requests) | alert));
    }

    /** Rings first and clears after, so that of several writers none relies on another that may have stalled. */
    public final void ringIfAsked(Bell bell) {
        long seen = alerts;
        if ((seen & RING) != 0) {
            bell.ring(this);
            ALERTS.compareAndSet(this, seen, seen & ~RING);
        }
    }
}
