package io.vmarena.records.internal.log;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.internal.Fill;
import io.vmarena.os.OsException;
import io.vmarena.os.ProcessBarrier;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.recovery.DamageReports;
import io.vmarena.records.internal.read.DeliveryLoop;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.records.internal.write.Lease;
import io.vmarena.records.internal.write.Leftovers;
import io.vmarena.records.internal.write.RecallableLease;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.UUID;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A log's chunks, back to back from its start to its top, above which all is zero.
 *
 * <p>A chunk is claimed by a CAS on its own first word, and whoever finds that word set moves the top past it. So no
 * chunk is ever without its header, and a writer that stalls or dies between the two steps holds up nobody.
 */
public abstract class LogSupply extends ChunkSupply {
    static {
        Handles.initialize(MethodHandles.lookup(), DeliveryLoop.class, RecallableLease.class, ProcessBarrier.class);
    }

    /** Shared, so that a frame that was left pending is also settled through another open of its file. */
    private static final Leftovers OF_ALL_LOGS = new Leftovers();

    private final StreamIds streamIds;

    /**
     * The offset of this writer's opening mark, 0 if it needs none, or {@link Chunk#NONE} until it has written it. The
     * store pairs with the load before each claim, and so puts every chunk of this writer above the mark.
     */
    private volatile long openingMark;

    /** The offset of a recent mark of this writer, or {@link Chunk#NONE}. Stored after the top has passed it; pairs with the load before a claim. */
    private volatile long lastMark = Chunk.NONE;

    final LogLeases leases;

    @SuppressWarnings("this-escape") // the leases call back only once a producer writes
    LogSupply(SharedRange range, IntPredicate reserveStream, boolean checksummed, long largestChunk) {
        super(range, checksummed, largestChunk, OF_ALL_LOGS);
        streamIds = new StreamIds(reserveStream);
        leases = new LogLeases(this, streamIds);
    }

    /** Returns the words that {@link LogHeader} lays out. */
    public abstract MemorySegment header();

    /** Returns the offset of the first chunk. */
    public abstract long start();

    /** Returns the offset of a payload, or a negative number if it does not lie in this log. */
    public abstract long offsetOf(MemorySegment payload);

    /** Returns how far any writer has committed. */
    abstract long length();

    /** Returns the offset of the first word in a range that may be other than zero, or its end. */
    public abstract long skipZeros(long from, long to);

    /** Tells whether writers can die, and bytes be damaged, while readers go on. */
    public abstract boolean isFile();

    /** Returns false only on proof that nobody can write to the stream's chunks any more. */
    public abstract boolean isStreamAlive(int id);

    /** Returns the number that names this writer in pending frames. */
    abstract int writer();

    /** Returns false only on proof that the writer is gone. */
    public abstract boolean isWriterAlive(int writer);

    /** Gets a newly claimed chunk ready for writing. */
    abstract void prepare(long chunk, long size);

    public abstract void commitAhead(long bytes);

    public abstract void force();

    /** Returns the end of the last chunk. */
    public abstract long top();

    public abstract UUID id();

    /** Returns the newest ordered chunk that the header names, or a negative number. */
    abstract long lastOrdered();

    /** Returns an offset below which no producer can write any more. */
    public abstract long settled();

    /** Tells whether a file has lost the content that this process knows, so that nothing may be tidied up in it. */
    boolean isOverwritten() {
        return false;
    }

    /** Returns false only on proof that no writer has the log open. */
    public abstract boolean hasWriters();

    /** Tells whether a force is known to have put the frame or chunk at this offset on the disk. */
    public abstract boolean wasForced(long offset);

    /** Replaces an ordered frame's pending header, or returns false if the frame was taken away meanwhile. */
    boolean publishOrdered(MemorySegment memory, long frame, long length, long header) {
        Words.setRelease(memory, frame, header);
        return true;
    }

    @Override
    protected Lease lease() {
        leftovers.settle();
        LogLease lease = leases.open();
        while (!streamIds.tryOpen()) {
            finishReset();
        }
        return lease;
    }

    @Override
    protected Lease renew(Lease recalled) {
        return leases.renew((LogLease) recalled);
    }

    @Override
    protected void release(Lease lease) {
        leftovers.settle();
        try {
            leases.close((LogLease) lease);
        } catch (IllegalStateException closedFirst) {
            // No reader is left to tell.
        }
        streamIds.countClose();
    }

    @Override
    protected final void warnLeasesOfClose() {
        leases.warnAllOfClose();
    }

    /** Turns a pending frame into padding. It may be repeated, and allocates nothing, so a full heap needs no note. */
    @Override
    public final void giveUpFrame(long frame, long length) {
        Words.compareAndSet(
                view(frame + length), frame, Frame.control(Frame.PENDING, length, writer()), Frame.unused(length));
    }

    /** Takes the next chunk before leaving the last, so that a refusal leaves a log's last bytes in use. */
    @Override
    protected boolean nextChunk(Lease held, long least, long preferred) {
        leftovers.settle();
        LogLease lease = (LogLease) held;
        if (lease.givenUp > 0) {
            try {
                commitRoom(preferred); // or each shortened claim beyond the commit step would waste a chunk
            } catch (OsException noRoomToSpare) {
                // The claim itself may still fit.
            }
        }
        if (lease.claimedChunk == Chunk.NONE
                && (markOpening(least) == Chunk.NONE
                        || (lease.chunk == Chunk.NONE && !startStream(lease, least))
                        || claim(lease.stream, least, preferred, Long.MAX_VALUE, lease) == Chunk.NONE)) {
            return false;
        }
        enterClaimedChunk(lease);
        return true;
    }

    /**
     * Readies a lease for its first chunk, or returns false if there is no room. Readers keep the order only within a
     * stream and across a mark, so a producer that has lost its stream goes on above a mark that follows its last record.
     */
    private boolean startStream(LogLease lease, long firstChunkSize) {
        leases.start(lease);
        LogLease.Former former = lease.former;
        if (former == null || former.stream() == lease.stream || lastMark >= former.endedAt()) {
            return true;
        }
        return commitRoom(firstChunkSize + Chunk.ALIGNMENT) && mark() != Chunk.NONE;
    }

    private long mark() {
        long mark = claim(Chunk.DETACHED_STREAM, Chunk.ALIGNMENT, Chunk.ALIGNMENT, Long.MAX_VALUE, null);
        lastMark = mark;
        return mark;
    }

    private void enterClaimedChunk(LogLease lease) {
        long chunk = lease.claimedChunk;
        MemorySegment memory = view(chunk + Chunk.HEADER_SIZE);
        openChunk(memory, chunk);
        long end = Chunk.end(memory, chunk);
        endCurrentChunk(lease);
        lease.claimedChunk = Chunk.NONE;
        lease.chunk = chunk;
        lease.position = chunk + Chunk.HEADER_SIZE;
        lease.end = end;
        lease.wipedEnd = end;
        lease.leftEnd = 0;
        lease.soiledEnd = 0;
    }

    /** Ends a lease's chunk, and one that an error kept it from entering. It may be repeated, by any thread. */
    final void endChunks(LogLease lease) {
        endCurrentChunk(lease);
        long claimed = lease.claimedChunk;
        if (claimed != Chunk.NONE) {
            MemorySegment memory = view(claimed + Chunk.HEADER_SIZE);
            openChunk(memory, claimed);
            endChunk(claimed, claimed + Chunk.HEADER_SIZE, Chunk.end(memory, claimed));
        }
    }

    private void endCurrentChunk(LogLease lease) {
        if (lease.chunk != Chunk.NONE) {
            endChunk(lease.chunk, lease.position, Math.max(lease.end, lease.leftEnd));
        }
    }

    private void endChunk(long chunk, long position, long end) {
        MemorySegment memory = view(end);
        if (position < end) {
            Words.setRelease(memory, position, Frame.END_HEADER);
        }
        Chunk.seal(memory, chunk);
    }

    long acquireDetached(long size) {
        return markOpening(size) == Chunk.NONE
                ? Chunk.NONE
                : claim(Chunk.DETACHED_STREAM, size, size, Long.MAX_VALUE, null);
    }

    /** Notes that other writers have used the log, so that readers must take their records before this one's. */
    final void followEarlierWriters() {
        openingMark = Chunk.NONE;
    }

    /**
     * Returns the offset above which this writer's chunks must lie, or {@link Chunk#NONE} if there is no room for its
     * mark and a first chunk of this size. Racing threads may each write a mark, which does no harm.
     */
    long markOpening(long firstChunkSize) {
        long mark = openingMark;
        if (mark == Chunk.NONE && commitRoom(firstChunkSize)) {
            mark = mark();
            if (mark != Chunk.NONE) {
                openingMark = mark;
            }
        }
        return mark;
    }

    private long roomForMark() {
        return openingMark == Chunk.NONE ? Chunk.ALIGNMENT : 0;
    }

    /** Returns the newest ordered chunk if it starts at {@code from} or later, and otherwise claims the next one. */
    long acquireOrdered(long from, long least, long preferred) {
        return claim(Chunk.ORDERED_STREAM, least, preferred, from, null);
    }

    private long claim(int stream, long least, long preferred, long orderedFrom, @Nullable LogLease claimant) {
        while (true) {
            long top = top();
            if (stream == Chunk.ORDERED_STREAM) {
                long newest = newestOrdered(top);
                if (newest >= orderedFrom) {
                    return newest;
                }
            }
            if (!commitRoom(top, least)) {
                return Chunk.NONE;
            }
            long size = Math.max(least, Math.min(preferred, (range.limit() - top) & -Chunk.ALIGNMENT));
            MemorySegment memory = view(top + size);
            // The load comes first because the JVM survives one, but not always a CAS, in a file that was cut short.
            boolean won = Words.getAcquire(memory, top) == 0
                    && Words.compareAndSet(memory, top, 0, Chunk.claim(top, stream, size));
            if (!won) {
                movePast(top, Words.getAcquire(memory, top));
                continue;
            }
            if (claimant != null) {
                claimant.claimedChunk = top;
                // Readers may now leave the last chunk, so not even an error lets a short record go there.
                claimant.leftEnd = claimant.end;
                claimant.end = claimant.position;
            } else {
                openChunk(memory, top);
            }
            return top;
        }
    }

    /** Finishes a claim. It may be repeated. */
    private void openChunk(MemorySegment memory, long chunk) {
        long claim = Words.getAcquire(memory, chunk);
        movePast(chunk, claim);
        Chunk.markOpen(memory, chunk);
        prepare(chunk, Chunk.size(claim, chunk));
        bell.wakeSleepers();
    }

    private void movePast(long chunk, long claim) {
        long size = Chunk.size(claim, chunk);
        if (size == 0 || size > length() - chunk) {
            size = Chunk.ALIGNMENT; // damage, which readers report
        } else if (Chunk.stream(claim, chunk) == Chunk.ORDERED_STREAM) {
            // Before the top moves, so that whoever sees the new top knows of this chunk.
            LogHeader.raise(header(), LogHeader.ORDERED, chunk + Chunk.ALIGNMENT);
        }
        LogHeader.moveTop(header(), chunk, chunk + size);
    }

    /** Returns the newest ordered chunk if it is below the top and within this writer's capacity. */
    public long newestOrdered(long top) {
        long chunk = lastOrdered();
        long bound = Math.min(top, range.capacity());
        long end = endOfChunk(chunk, Chunk.ORDERED_STREAM, bound);
        return end != Chunk.NONE && end - chunk <= LARGEST_FULL_SIZE ? chunk : Chunk.NONE;
    }

    /** Returns where a chunk ends, if one of that stream starts at this offset and ends by {@code bound}. */
    public long endOfChunk(long chunk, int stream, long bound) {
        if (chunk < start() || chunk > bound - Chunk.ALIGNMENT || chunk % Chunk.ALIGNMENT != 0) {
            return Chunk.NONE;
        }
        long claim = ChunkHeader.claim(view(bound), chunk);
        long size = Chunk.size(claim, chunk);
        return size > 0 && size <= bound - chunk && Chunk.stream(claim, chunk) == stream ? chunk + size : Chunk.NONE;
    }

    /** Commits room for a chunk at the top without claiming it, or returns false if the capacity is too small. */
    boolean commitRoom(long size) {
        return commitRoom(top(), size + roomForMark());
    }

    private boolean commitRoom(long top, long size) {
        if (size > range.capacity() - top) {
            return false;
        }
        range.commit(top + size);
        return true;
    }

    public MemorySegment payloadAt(long position, DamageReports reports) {
        long top = top();
        long frame = position - Frame.HEADER_SIZE;
        if (position >= start() + Chunk.HEADER_SIZE + Frame.HEADER_SIZE
                && position <= top
                && position % Frame.ALIGNMENT == 0) {
            MemorySegment memory = view(top);
            long header = Words.getAcquire(memory, frame);
            long size = Frame.payloadSize(header);
            if (Frame.isRecord(header) && Frame.recordLength(size, overhead) <= top - frame) {
                checkIntact(memory, frame, header, reports);
                return memory.asSlice(position, size).asReadOnly();
            }
        }
        throw new IllegalArgumentException("No published record is at position " + position);
    }

    private void checkIntact(MemorySegment memory, long frame, long header, DamageReports reports) {
        Checksum checksum = newChecksum();
        if (checksum != null && !checksum.matches(memory, frame, header)) {
            throw reports.of(
                    usage().name(),
                    frame + Frame.HEADER_SIZE,
                    "no record there matches its checksum",
                    wasForced(frame));
        }
    }

    /** Empties a log in memory. Its pages stay committed. */
    public void reset(Runnable beforehand) {
        streamIds.whileNoneIsOpen(() -> {
            checkUsable();
            beforehand.run();
            clear();
        });
    }

    /** Checks that the log is open, and finishes what errors have left undone. */
    public void checkUsable() {
        range.checkOpen();
        leftovers.settle();
        finishReset();
    }

    void finishReset() {
        if (streamIds.resetUnfinished) {
            synchronized (streamIds) {
                if (streamIds.resetUnfinished) {
                    clear();
                }
            }
        }
    }

    private void clear() {
        epoch.incrementAndGet();
        try {
            VarHandle.fullFence(); // a reader that sees a wiped byte also sees the new epoch
            long top = top();
            Fill.zero(view(top), 0, top);
            LogHeader.startEmpty(header(), 0);
            lastMark = Chunk.NONE;
            leases.afterReset();
            epoch.incrementAndGet(); // for a reader that was made meanwhile
            bell.wakeSleepers();
            streamIds.resetUnfinished = false;
        } catch (Error fault) {
            streamIds.resetUnfinished = true;
            bell.errorPending = true;
            throw fault;
        }
    }

    /** Closes the log, and lets go of any note that names it. */
    public void settleAndClose() {
        leftovers.settle();
        close();
    }

    @Override
    public boolean mayYetFit(long size) {
        return size <= range.capacity() - top() - roomForMark();
    }

    @Override
    public boolean ringsBell() {
        return !isFile();
    }

    @Override
    public long used() {
        return top() - start();
    }
}
