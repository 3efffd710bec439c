package io.vmarena.records.internal.ipc;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.concurrent.internal.Handles;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.os.ProcessBarrier;
import io.vmarena.os.SystemFile;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.file.FileName;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.read.DeliveryLoop;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.records.internal.write.BaseProducer;
import io.vmarena.records.internal.write.BoundedSupply;
import io.vmarena.records.internal.write.Lease;
import io.vmarena.records.internal.write.OrderedAppender;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.time.Duration;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jspecify.annotations.Nullable;

/**
 * One opener's side of a queue in a file. A writer takes {@link Units}, and makes them a chunk through the
 * {@link Announcements}. One that finds none runs a {@link Recall}, and may then join the {@link QueueFileWaiters}.
 */
final class QueueFileSupply extends BoundedSupply {
    static {
        Handles.initialize(MethodHandles.lookup(), ProcessBarrier.class, DeliveryLoop.class);
    }

    private static final long KNOWN_FULL_NANOS = 100_000_000;

    final QueueFile file;
    final Attachment attachment;
    final Units units;
    final Announcements announcements;
    final Hazards hazards;

    final Recall recall;
    final int fullUnits;
    private final MemorySegment chunks;
    private final SystemFile mapped;
    private final WriterLocks locks;
    private final LiveChunks live;
    private final QueueFileWaiters waits;
    private final QueueFileAppender appender;
    final QueueFileWatch watch;

    /** The leases of closed producers, the latest first. A push publishes one to the next producer's pop. */
    private final ConcurrentLinkedDeque<QueueFileLease> unused = new ConcurrentLinkedDeque<>();

    /**
     * The count of releases at which unread records left no run of so many units, above 16 bits for those units. Until
     * the count changes, a writer that needs as many is refused with no search. It carries no other data.
     */
    private volatile long knownFull;

    /** A refusal lapses, since a process that ends reports no room. Stored before {@link #knownFull}, loaded after it. */
    private volatile long knownFullUntil;

    QueueFileSupply(QueueFile file, SharedRange range, SystemFile mapped, WriterLocks locks, long largestChunk) {
        super(range, largestChunk);
        this.file = file;
        chunks = file.memory.asSlice(0, file.layout.start(file.layout.units));
        this.mapped = mapped;
        this.locks = locks;
        fullUnits = file.layout.unitsFor(fullChunkSize);
        attachment = new Attachment(file, locks);
        units = new Units(file);
        announcements = new Announcements(file);
        live = new LiveChunks(file, announcements);
        hazards = new Hazards(file, attachment);
        recall = new Recall(this);
        waits = new QueueFileWaiters(this);
        appender = new QueueFileAppender(this);
        watch = new QueueFileWatch(this, new FileName(file.path, mapped), locks);
    }

    /** Producers that have a chunk are recalled, and waiting ones woken, so that they look. */
    void refuseWriters(boolean refused) {
        deadEnd = refused ? "the file was deleted or replaced, and has no reader; open the queue again" : null;
        if (refused) {
            recall.ofAllAtAnyCost();
            file.roomBell.ring();
        }
    }

    boolean refusesWriters() {
        return deadEnd != null;
    }

    @Override
    public void checkWorthWaitingFor() {
        if (watch.replaced && !isShutDown()) {
            checkNoDeadEnd("the file was replaced, so new writers do not reach this reader; open the queue again");
        }
    }

    @Override
    protected BaseProducer unleasedProducer() {
        return new QueueFileProducer(this);
    }

    @Override
    protected Lease lease() {
        QueueFileLease lease = unused.pollFirst();
        return lease != null ? lease : new QueueFileLease(this, Announcements.NO_ENTRY);
    }

    @Override
    protected void release(Lease lease) {
        unused.addFirst((QueueFileLease) lease);
    }

    @Override
    protected Lease renew(Lease recalled) {
        return ((QueueFileLease) recalled).renew();
    }

    @Override
    protected boolean nextChunk(Lease held, long least, long preferred) {
        QueueFileLease lease = (QueueFileLease) held;
        leftovers.settle();
        if (isKnownFull(least)) {
            return false;
        }
        lease.borrowHazard(); // now, as it allocates, and a full heap would leave no room for the note below
        boolean large = preferred > fullChunkSize;
        long tag = attachment.newTag();
        try {
            long run = take(tag, least, large ? unitsFor(preferred) : lease.wantedUnits(fullUnits));
            if (run == Units.NO_RUN) {
                return false;
            }
            // A small record behind a large one would keep all of the chunk from being reused.
            long exact =
                    file.layout.start(Units.first(run)) + QueueFileChunk.HEADER_SIZE + preferred - Chunk.HEADER_SIZE;
            lease.moveTo(tag, run, large ? Math.min(exact, limitOf(run)) : limitOf(run));
        } catch (Error fault) {
            @Nullable Object[] note = {this, new long[] {tag}, null};
            synchronized (leftovers) {
                try {
                    note[2] = leftovers.newest;
                } catch (StackOverflowError onEntering) {
                    note[2] = leftovers.newest; // the interpreter checks the stack once it has the monitor
                }
                leftovers.newest = note;
            }
            throw fault;
        }
        checkWritable(); // after the announcement, so either this sees a shutdown or its recall sees the chunk
        return true;
    }

    @Override
    public void giveUpFrame(long frame, long length) {
        file.set(frame, Frame.control(Frame.PADDING, statedLength(length), 0));
    }

    /** Returns the length that a pending or padding frame states. */
    long statedLength(long length) {
        return length > fullChunkSize ? QueueFileChunk.ALONE : length;
    }

    @Override
    protected void giveUpChunk(long tag) {
        announcements.finishLast();
        int unit = 0;
        while (unit < file.layout.units && file.tag(unit) != tag) {
            unit++;
        }
        QueueFileChunk chunk = new QueueFileChunk(file);
        if (unit == file.layout.units || !chunk.loadAt(unit) || chunk.tag != tag) {
            units.release(tag, unit);
        } else if (chunk.isOrdered()) {
            long frame = chunk.start + QueueFileChunk.HEADER_SIZE;
            giveUpFrame(frame, Frame.controlLength(file.get(frame)));
        } else {
            file.endChunk(unit, chunk.ticket);
        }
    }

    @Override
    protected void afterLeftover() {
        file.recordsBell.ringIfOpen();
    }

    /** Takes the units for a chunk of at least this size, or returns {@link Units#NO_RUN}. */
    long take(long tag, long leastSize, int wanted) {
        int least = unitsFor(leastSize);
        return units.take(tag, least, Math.max(least, wanted), waits.keptForOthers());
    }

    /** Sizes come with a log's chunk header in them. Here the header is larger, and an empty one follows the frames. */
    private int unitsFor(long size) {
        return file.layout.unitsFor(size - Chunk.HEADER_SIZE + QueueFileChunk.HEADER_SIZE + Frame.HEADER_SIZE);
    }

    long limitOf(long run) {
        return file.layout.start(Units.first(run) + Units.count(run)) - Frame.HEADER_SIZE;
    }

    /** Tells whether a chunk of this size can be refused with no search. */
    boolean isKnownFull(long size) {
        long known = knownFull;
        int refused = (char) known;
        return !mayYetFit(size)
                || (refused != 0
                        && refused <= unitsFor(size)
                        && known - refused == units.releases() << Short.SIZE
                        && System.nanoTime() - knownFullUntil < 0);
    }

    @Override
    protected boolean recallRoom(long leastSize) {
        int least = unitsFor(leastSize);
        if (isKnownFull(leastSize)) {
            return false;
        }
        waits.withdrawForTheDead();
        long releases = units.releases();
        // In a queue that is really full, writers would only take the ends of each other's chunks in turn.
        int reallyFull = file.layout.units / 4 * 3;
        boolean isReallyFull = recall.ofWhatIsRead() > reallyFull || recall.ofAll() > reallyFull;
        if (units.hasFree(least)) {
            return true;
        }
        if (isReallyFull) {
            knownFullUntil = System.nanoTime() + KNOWN_FULL_NANOS;
            knownFull = releases << Short.SIZE | least;
            return false;
        }
        recall.ofAllAtAnyCost();
        return true;
    }

    @Override
    protected boolean canShrink(Lease lease) {
        return lease.end - lease.position > fullChunkSize;
    }

    @Override
    protected void shrink(Lease lease) {
        ((QueueFileLease) lease).shrink();
    }

    @Override
    protected Wait awaitRoom(long least, Duration timeout) {
        return waits.newWait(unitsFor(least), timeout);
    }

    @Override
    public Wait awaitRecords(Duration timeout) {
        return file.recordsBell.newWait(timeout, false);
    }

    @Override
    public boolean ringsBell() {
        return false;
    }

    /** Learns of a shutdown from the file. */
    @Override
    public boolean isShutDown() {
        if (!shutDown && file.isShutDown()) {
            shutDown = true;
        }
        return shutDown;
    }

    @Override
    protected boolean isInTime(Lease lease) {
        return range.isOpen() && ((QueueFileLease) lease).isInTime();
    }

    @Override
    public void shutDown() {
        try {
            file.raiseIntake(QueueHeader.SHUT_DOWN);
            file.roomBell.ring();
            recall.ofAllAtAnyCost();
            file.recordsBell.ring();
        } catch (IllegalStateException closed) {
            // This opener has no part in the queue any more.
        }
    }

    @Override
    public OrderedAppender appender() {
        return appender;
    }

    @Override
    public RecordReader newReader() {
        QueueFileReader reader = new QueueFileReader(this);
        if (!locks.tryLockReader()) {
            throw new IllegalStateException("A queue has one reader at a time, and the one of '" + file.path
                    + "' is alive; it ends when its process closes the queue or dies");
        }
        units.reportRoom(); // the last reader may have died before it did
        return reader;
    }

    @Override
    public void commitAhead(long bytes) {
        range.commitAhead(
                file.layout.start(units.rover()),
                bytes,
                (offset, size) -> mapped.prefault(file.memory.asSlice(offset, size)));
    }

    @Override
    public long committed() {
        return file.layout.size;
    }

    @Override
    public long backlog() {
        return QueueSurvey.estimate(file, live).unreadBytes;
    }

    @Override
    public void trim() {
        range.checkOpen();
        recall.ofAllAtAnyCost();
    }

    @Override
    public void close() {
        if (range.isOpen()) {
            file.recordsBell.closeWith(() -> file.roomBell.closeWith(super::close));
        }
    }

    @Override
    public ArenaExhaustedException full(long payloadSize) {
        String remedy = "make the file anew with a larger ArenaOptions.withCapacity";
        if (!mayYetFit(Chunk.sizeFor(Frame.recordLength(payloadSize, overhead)))) {
            return usage().exhausted(payloadSize, Frame.ALIGNMENT, "a record of this size can never fit; " + remedy);
        }
        QueueSurvey survey = QueueSurvey.estimate(file, live);
        long kept = Units.count(waits.keptForOthers()) * file.layout.unitSize;
        return usage().exhausted(
                        payloadSize,
                        Frame.ALIGNMENT,
                        describeHolders(survey.unreadBytes, survey.pinnedChunks, survey.pinnedBytes, kept)
                                + (locks.isReaderLocked() ? "" : ", and it has no reader")
                                + "; wait with tryAppend or tryClaim, or " + remedy);
    }

    @Override
    public MemorySegment view(long end) {
        return chunks;
    }

    @Override
    public boolean mayYetFit(long size) {
        return unitsFor(size) <= file.layout.units;
    }

    @Override
    public long used() {
        return units.heldBytes();
    }
}
