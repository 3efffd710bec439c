package io.vmarena.records.internal.queue;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.Handles;
import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.os.OsException;
import io.vmarena.os.ProcessBarrier;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.read.DeliveryLoop;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.records.internal.write.BaseProducer;
import io.vmarena.records.internal.write.BoundedSupply;
import io.vmarena.records.internal.write.Lease;
import io.vmarena.records.internal.write.MemoryProducer;
import io.vmarena.records.internal.write.OrderedAppender;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * A queue's chunks. A writer takes them from the {@link FreeRoom} under a {@link QueueLease}. One that finds none
 * recalls the {@link Leases} of the others, and may then join the {@link RoomWaiters}.
 */
public final class QueueSupply extends BoundedSupply {
    /** The free map's units stay below a page each. */
    private static final long LARGEST_CAPACITY = 1L << 42;

    private static final VarHandle READ = Handles.field(MethodHandles.lookup(), "readFromProducers", long.class);

    static {
        Handles.initialize(MethodHandles.lookup(), QueueLease.class, QueueStream.class, DeliveryLoop.class);
    }

    final QueueAppender appender;

    final FreeRoom free;
    final Leases leases = new Leases(this);
    final RoomWaiters waiters = new RoomWaiters(this);

    /** New leases on their way to the reader. An offer publishes one to the reader's peek. */
    final ConcurrentLinkedQueue<QueueLease> announced = new ConcurrentLinkedQueue<>();

    /** The leases of closed producers, the latest first. A push publishes one to the next producer's pop. */
    private final ConcurrentLinkedDeque<QueueLease> unused = new ConcurrentLinkedDeque<>();

    private final SharedBump bump;

    /** Stored by the reader alone, after the counts that it adds up; pairs with the load that starts a backlog. */
    volatile long readFromProducers;

    /** Stored after the shutdown's barrier. Whoever loads it as true sees each record whose write has returned. */
    volatile boolean intakeEnded;

    /** Whether the last attempt to commit memory failed. It only chooses how writers wait. */
    volatile boolean systemRefuses;

    private QueueSupply(SharedBump bump, long largestChunk) {
        super(bump.range(), largestChunk);
        this.bump = bump;
        free = new FreeRoom(bump, fullChunkSize);

        appender = new QueueAppender(this);
    }

    public static QueueSupply create(ArenaOptions options, VirtualMemory os, long largestChunk) {
        if (options.capacity() > LARGEST_CAPACITY) {
            throw new IllegalArgumentException(
                    "A queue's capacity is at most " + LARGEST_CAPACITY + " bytes, not " + options.capacity());
        }
        ProcessBarrier.prepare();
        return new QueueSupply(new SharedBump(options.withCapacity(capacityOf(options)), os), largestChunk);
    }

    @Override
    protected BaseProducer unleasedProducer() {
        return new MemoryProducer(this);
    }

    @Override
    protected Lease lease() {
        QueueLease lease = unused.pollFirst();
        return lease != null ? lease : new QueueLease(null);
    }

    @Override
    protected void release(Lease lease) {
        unused.addFirst((QueueLease) lease);
    }

    @Override
    protected Lease renew(Lease held) {
        QueueLease recalled = (QueueLease) held;
        leases.countRenewal();
        if (!recalled.mayBeAnnounced) {
            return new QueueLease(recalled.predecessor);
        }
        announce(recalled);
        return new QueueLease(recalled);
    }

    @Override
    protected boolean nextChunk(Lease held, long least, long preferred) {
        QueueLease lease = (QueueLease) held;
        long count = lease.origin + lease.position;
        lease.progress = count | Lease.BUSY; // with a fence, so that a waiter whom this writer misses sees it
        leases.add(lease);
        checkWritable();
        giveBack(lease.loose);
        if (lease.chunk != Chunk.NONE && lease.reader.read == count) {
            if (lease.end - lease.chunk == free.sizeFor(preferred)) {
                lease.startIn(lease.chunk, lease.end, count);
                return true;
            }
            shrink(lease);
        }
        if (!take(least, preferred, lease.loose)) {
            return false;
        }
        // Only now, or writers that are refused would pile up for a reader that has stalled.
        announce(lease);
        checkWritable();
        lease.progress = lease.moveOn(range.accessible(), count, lease.chunk != Chunk.NONE, free) | Lease.BUSY;
        lease.ringIfAsked(bell); // the reader is to free the last chunk, even if this claim stays open
        giveBack(lease.loose);
        return true;
    }

    /** A header that is no record holds the length to skip. */
    @Override
    public void giveUpFrame(long frame, long length) {
        Words.setRelease(range.accessible(), frame, length);
    }

    void announce(QueueLease lease) {
        if (!lease.announced) {
            lease.mayBeAnnounced = true;
            announced.add(lease);
            bell.wakeSleepers();
            lease.announced = true;
        }
    }

    boolean take(long least, long preferred, Extent room) {
        try {
            boolean taken = mayYetFit(least) && free.take(least, preferred, waiters.keptForOthers(), room);
            if (systemRefuses) {
                systemRefuses = false;
            }
            return taken;
        } catch (OsException refusal) {
            systemRefuses = true;
            throw refusal;
        }
    }

    void giveBack(Extent room) {
        if (free.giveBack(room)) {
            waiters.wakeNext();
        }
    }

    @Override
    protected boolean recallRoom(long least) {
        boolean detached = appender.detachIfRead();
        leases.sweepIfLong();
        long unread = unread();
        // In a queue that is really full, writers would only take the ends of each other's chunks in turn.
        if (least > range.capacity() - unread || (unread > range.capacity() / 4 * 3 && !leases.holdMuchRoom())) {
            return detached;
        }
        if (leases.mayHoldRoom(waiters.hasAny() && waiters.keptForOthers() == 0)) {
            leases.recall();
        }
        return true; // the reader or another recall may have made room meanwhile
    }

    /** A writer that merely finds its lease ended has made no room, and waking others for it would never end. */
    @Override
    protected void afterRecall(Lease held) {
        QueueLease lease = (QueueLease) held;
        VarHandle.fullFence();
        if (lease.settled) {
            return;
        }
        if (lease.chunk != Chunk.NONE || lease.wasSeenPinned) {
            waiters.reconsider();
        } else {
            waiters.wakeNext();
        }
    }

    @Override
    protected boolean canShrink(Lease lease) {
        return lease.end - lease.position > fullChunkSize;
    }

    @Override
    protected void shrink(Lease held) {
        QueueLease lease = (QueueLease) held;
        giveBack(lease.loose);
        long keptEnd = lease.reader.read == lease.origin + lease.position ? lease.chunk : free.roundUp(lease.position);
        lease.loose.start = keptEnd;
        lease.loose.end = lease.end;
        lease.end = keptEnd == lease.chunk ? lease.position : keptEnd;
        lease.chunk = keptEnd == lease.chunk ? Chunk.NONE : lease.chunk;
        giveBack(lease.loose);
    }

    @Override
    protected void warnLeasesOfClose() {
        leases.warnAllOfClose();
    }

    @Override
    protected Wait awaitRoom(long least, Duration timeout) {
        return waiters.newWait(free.roundUp(least), timeout);
    }

    @Override
    public void shutDown() {
        shutDown = true;
        waiters.wakeAll();
        leases.alertAll();
        intakeEnded = true;
        bell.ringForAll();
    }

    @Override
    protected boolean isInTime(Lease lease) {
        lease.recall(); // the shutdown may not have reached it yet, and no record may follow the cut
        long count = lease.origin + lease.position;
        return ((QueueLease) lease).cutAt(count) >= count;
    }

    /** Returns how many bytes of a producer's lease are the reader's to deliver. */
    long published(QueueLease lease) {
        long count = lease.progress & Lease.COUNT;
        // A cut is made only after the flag, so from a count that is no smaller than one delivered without it.
        return intakeEnded ? lease.cutAt(lease.progress & Lease.COUNT) : count;
    }

    void publishRead(long bytes) {
        READ.setRelease(this, bytes);
    }

    @Override
    public long backlog() {
        leases.sweepIfLong();
        leases.lock.lock();
        try {
            return unread();
        } finally {
            leases.lock.held = false;
        }
    }

    /** Exact under the lock of the leases. */
    long unread() {
        long read = readFromProducers;
        return Math.max(0, leases.published() - read) + appender.unread();
    }

    @Override
    public void trim() {
        range.checkOpen();
        try {
            appender.detachIfRead();
            leases.recall();
        } catch (Error fault) {
            bell.errorPending = true;
            throw fault;
        }
        free.trim();
    }

    @Override
    public OrderedAppender appender() {
        return appender;
    }

    @Override
    public RecordReader newReader() {
        return new QueueStreamReader(this);
    }

    @Override
    public void commitAhead(long bytes) {
        range.commitAhead(used(), bytes);
    }

    @Override
    public long committed() {
        return free.committed();
    }

    @Override
    public void close() {
        super.close();
        waiters.wakeAll();
    }

    @Override
    public ArenaExhaustedException full(long payloadSize) {
        long size = Chunk.sizeFor(Frame.recordLength(payloadSize, overhead));
        return usage().exhausted(
                        payloadSize,
                        Frame.ALIGNMENT,
                        mayYetFit(size)
                                ? whatHoldsTheRoom()
                                : "a record of this size can never fit; raise ArenaOptions.withCapacity");
    }

    private String whatHoldsTheRoom() {
        List<Leases.Pinned> claims = leases.pinned();
        long claimed = 0;
        for (Leases.Pinned claim : claims) {
            claimed += claim.end() - claim.start();
        }
        return describeHolders(unread(), claims.size(), claimed, waiters.keptForOthers())
                + "; wait with tryAppend or tryClaim, or raise ArenaOptions.withCapacity";
    }

    @Override
    public MemorySegment view(long end) {
        return range.accessible();
    }

    @Override
    public boolean mayYetFit(long size) {
        return free.roundUp(size) <= range.capacity();
    }

    @Override
    public boolean ringsBell() {
        return true;
    }

    @Override
    public long used() {
        return bump.used();
    }
}
