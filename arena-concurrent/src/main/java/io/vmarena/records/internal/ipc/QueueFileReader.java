package io.vmarena.records.internal.ipc;

import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.read.Distance;
import io.vmarena.records.internal.read.StreamPosition;
import io.vmarena.records.internal.read.StreamReader;
import io.vmarena.records.internal.write.Lease;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The reader of a queue in a file. It keeps nothing that its successor needs: each chunk says how far it has been read,
 * and which chunk it follows.
 */
final class QueueFileReader extends StreamReader {
    /** With more streams than this, polls that find them idle are worth a recall. */
    private static final int FEW_STREAMS = 64;

    /** About ten times the work of that recall. */
    private static final int EMPTY_VISITS_PER_RECALL = 32_768;

    // The empty visits between two slow barriers take about four times as long as one, and in the end a minute.
    private static final int FEWEST_RECALLS_PER_BARRIER = 32;
    private static final int MOST_RECALLS_PER_BARRIER = 1 << 16;

    /** An append that is running has finished after about so many looks, each far cheaper than asking if it lives. */
    private static final int LOOKS_AT_PENDING = 32;

    private final QueueFileSupply queue;
    private final QueueFile file;
    private final Arrivals arrivals;
    private final QueueFileChunk arrival;
    private final QueueFileStream ordered;
    private final Distance distance = new Distance();

    // By first unit: the admitted chunk that is not finished, and its stream.
    private final long[] entryAt;
    private final @Nullable QueueFileStream[] streamAt;

    private @Nullable QueueFileStream spare;
    private int openStreams;
    private int emptyVisits;
    private int recallsSinceBarrier;
    private int recallsPerBarrier = FEWEST_RECALLS_PER_BARRIER;
    private boolean hasReadSinceHeldBack;

    /** Only a set-up drops records, and none comes while the file is open. */
    private boolean mayOweReport = true;

    /** The latest opener of which a chunk has been admitted. */
    private long latestOpener;

    /** Whether it has seen the shutdown and recalled every chunk, and whether a barrier then reached all writers. */
    private boolean intakeEnded;

    private boolean passedBarrier;

    // How this poll has gone, or between polls the last.
    private boolean paused;
    private boolean metLimit;
    private int recordsRead;
    private long bytesRead;

    /** Carries no other data. */
    private volatile boolean drained;

    QueueFileReader(QueueFileSupply queue) {
        super(queue);
        this.queue = queue;
        file = queue.file;
        arrivals = new Arrivals(file, queue.announcements);
        arrival = new QueueFileChunk(file);
        ordered = new QueueFileStream(file);
        entryAt = new long[file.layout.units];
        streamAt = new QueueFileStream[file.layout.units];
    }

    @Override
    protected void refresh() {
        if (mayOweReport) {
            reportDroppedRecords();
        }
        paused = !metLimit && distance.pauseIfHot();
        metLimit = false;
        recordsRead = 0;
        bytesRead = 0;
        queue.leftovers.settle();
        if (!intakeEnded && file.isShutDown()) {
            queue.recall.ofAllAtAnyCost(); // whoever shut it down may have died before that
            passedBarrier = file.os.barrier();
            intakeEnded = true;
        } else if (emptyVisits > EMPTY_VISITS_PER_RECALL) {
            emptyVisits = 0;
            shedIdleStreams();
        }
        arrivals.refresh();
    }

    /** Those of other processes go only with the slow barrier. If they keep coming back, it is made ever more seldom. */
    private void shedIdleStreams() {
        if (++recallsSinceBarrier < recallsPerBarrier) {
            queue.recall.ofWhatIsRead();
        } else {
            queue.recall.ofAllAtAnyCost();
            recallsSinceBarrier = 0;
            recallsPerBarrier = Math.min(2 * recallsPerBarrier, MOST_RECALLS_PER_BARRIER);
        }
    }

    private void reportDroppedRecords() {
        long dropped = QueueHeader.droppedRecords(file.memory);
        if (dropped > 0) {
            UncheckedIOException report = file.damage(
                    QueueHeader.BOOT,
                    "about " + dropped
                            + " unread records were dropped, as the file is on a disk and could not be shown to date from this boot; reading goes on with those written since");
            file.set(QueueHeader.DROPPED, 0);
            throw report;
        }
        mayOweReport = false;
    }

    @Override
    protected boolean discover(boolean allDry) {
        boolean nothingIsLeft = allDry || openStreams == 0;
        for (long entry = arrivals.peek(); entry != Announcements.NO_ENTRY; entry = arrivals.peek()) {
            if (loadArrival(entry)) {
                long opener = Attachment.numberIn(arrival.tag);
                if (opener > latestOpener && !nothingIsLeft) {
                    return true; // all that earlier openers have left comes first
                }
                latestOpener = Math.max(latestOpener, opener);
                admit(entry);
                nothingIsLeft = false;
            }
            arrivals.advance();
        }
        return false;
    }

    private boolean loadArrival(long entry) {
        try {
            return arrival.load(entry) && entryAt[arrival.unit] != entry;
        } catch (UncheckedIOException damage) {
            arrivals.advance();
            latestOpener = 0; // its producer's next chunk has lost its link, so all before it comes first
            throw damage;
        }
    }

    private void admit(long entry) {
        int before = Announcements.unit(arrival.previous);
        QueueFileStream stream =
                arrival.isOrdered() ? ordered : entryAt[before] == arrival.previous ? streamAt[before] : null;
        if (stream == null) {
            spare = spare != null ? spare : new QueueFileStream(file);
            stream = spare;
        }
        int opened = stream.entries.size() == 0 ? 1 : 0;
        boolean isSpare = stream.equals(spare);
        activate(stream);
        stream.entries.add(entry);
        spare = isSpare ? stream.nextSpare : spare;
        openStreams += opened;
        entryAt[arrival.unit] = entry;
        streamAt[arrival.unit] = stream;
    }

    @Override
    protected int visit(StreamPosition visited, RecordHandler handler, int budget) {
        QueueFileStream stream = (QueueFileStream) visited;
        QueueFileChunk chunk = stream.current;
        int delivered = 0;
        while (stream.entries.size() > 0) {
            if (!stream.entered && !enter(stream)) {
                continue;
            }
            if (chunk.read != stream.position) {
                moveTo(stream, stream.position); // a handler or an error has cut the last visit short
            }
            long header = chunk.headerAt(stream.position);
            if (!chunk.refresh() || chunk.phase() == ChunkState.CUT) {
                leaveClosedChunk(stream);
            } else if (chunk.isEnd(header)) {
                if (!finishIfEnded(stream, header)) {
                    break;
                }
            } else if (chunk.after(stream.position, header) == Chunk.NONE) {
                throw skipRestOfChunk(stream);
            } else if (!Frame.isRecord(header)) {
                if (!passControlFrame(stream, header)) {
                    break;
                }
            } else if (delivered < budget) {
                delivered += deliverFrom(stream, header, handler, budget - delivered);
            } else {
                metLimit = true;
                break;
            }
        }
        if (stream.entries.size() == 0) {
            drop(stream);
        }
        emptyVisits += delivered == 0 && openStreams > FEW_STREAMS ? 1 : 0;
        return delivered;
    }

    private boolean enter(QueueFileStream stream) {
        try {
            stream.entered = stream.current.load(stream.entries.get(0));
        } catch (UncheckedIOException damage) {
            leaveChunk(stream);
            throw damage;
        }
        if (!stream.entered) {
            leaveChunk(stream);
            return false;
        }
        stream.position = stream.current.read;
        stream.end = stream.current.limit;
        stream.rewritten = stream.entries.size() > Distance.CHUNKS_BEHIND_IF_BUSY ? stream.end : stream.position;
        return true;
    }

    private int deliverFrom(QueueFileStream stream, long header, RecordHandler handler, int budget) {
        QueueFileChunk chunk = stream.current;
        stream.header = header;
        int delivered = deliverNoting(stream, memory.address() + chunk.start, handler, budget);
        bytesRead += stream.position - chunk.read;
        recordsRead += delivered;
        hasReadSinceHeldBack = true;
        chunk.read = stream.position;
        return delivered;
    }

    /** Stores a position that lies behind a frame which the file still shows as unread, and which so holds the chunk. */
    private void moveTo(QueueFileStream stream, long position) {
        QueueFileChunk chunk = stream.current;
        boolean isBehind = file.get(chunk.start) != position && chunk.refresh();
        if (isBehind) {
            file.set(chunk.start, position);
        }
        stream.position = position;
        chunk.read = position;
    }

    /** Deals with the end of the frames, and returns false if the stream has to wait there. */
    private boolean finishIfEnded(QueueFileStream stream, long header) {
        QueueFileChunk chunk = stream.current;
        if (header == Frame.END_HEADER || chunk.phase() == ChunkState.ENDED) {
            // A last record may have come between the look at the header and that at the state.
            if (chunk.isAllRead() && queue.units.retire(chunk.unit, chunk.state, chunk.tag)) {
                leaveChunk(stream);
            }
        } else if (chunk.isOrdered() && (intakeEnded || stream.entries.size() > 1)) {
            chunk.endOrdered(stream.position);
        } else if (intakeEnded && isSureToSeeCut(chunk)) {
            file.changeState(chunk.unit, chunk.state, ChunkState.of(chunk.ticket, ChunkState.CUT));
        } else {
            return false;
        }
        return true;
    }

    /** With a hazard, only the barrier makes sure that a record whose write has returned was visible at the last look. */
    private boolean isSureToSeeCut(QueueFileChunk chunk) {
        if (passedBarrier || chunk.writer == QueueFileChunk.NO_HAZARD) {
            return true;
        }
        if (!queue.attachment.isAlive(Attachment.numberIn(chunk.tag))) {
            file.endChunk(chunk.unit, chunk.ticket);
        }
        return false;
    }

    /** Steps over padding, or the frame of an append whose process has gone. Returns false if that append goes on. */
    private boolean passControlFrame(QueueFileStream stream, long header) {
        QueueFileChunk chunk = stream.current;
        if (Frame.kind(header) == Frame.PENDING) {
            for (int looks = 0; looks < LOOKS_AT_PENDING && chunk.headerAt(stream.position) == header; looks++) {
                Thread.onSpinWait();
            }
            boolean goesOn =
                    chunk.headerAt(stream.position) == header && queue.attachment.isAlive(Frame.argument(header));
            if (goesOn && hasReadSinceHeldBack) {
                // A refused writer waits for a chunk to be retired, and only a recall will take those that were read.
                queue.units.reportRoom();
                hasReadSinceHeldBack = false;
            }
            if (goesOn || chunk.headerAt(stream.position) != header) {
                return !goesOn;
            }
        }
        moveTo(stream, chunk.after(stream.position, header));
        return true;
    }

    /** Frames have no checksums, so nothing behind a bad one can be trusted. Its writer is sent to a new chunk. */
    private UncheckedIOException skipRestOfChunk(QueueFileStream stream) {
        QueueFileChunk chunk = stream.current;
        UncheckedIOException damage =
                file.damage(stream.position, "a record's header is invalid, so the rest of its chunk is lost");
        if (chunk.isOrdered()) {
            file.cutChunk(chunk.unit, chunk.ticket); // an append may still be copying behind that frame
            leaveChunk(stream);
        } else {
            queue.recall.alert(chunk);
            moveTo(stream, chunk.limit);
        }
        return damage;
    }

    /** Leaves a chunk that is cut, or that a recall has freed. */
    private void leaveClosedChunk(QueueFileStream stream) {
        QueueFileChunk chunk = stream.current;
        queue.units.reportRoom(); // that recall may never get so far
        leaveChunk(stream);
        file.checkState(chunk.unit, chunk.state);
        // Before a shutdown, only garbage gets a chunk cut. After one, loading it again tells.
        if (ChunkState.isLive(chunk.state, chunk.ticket) && chunk.load(chunk.entry()) && !intakeEnded) {
            throw chunk.damagedHeader();
        }
    }

    private void leaveChunk(QueueFileStream stream) {
        long entry = stream.entries.get(0);
        int unit = Announcements.unit(entry);
        boolean isLast = stream.entries.size() == 1;
        boolean becomesSpare = isLast && !stream.equals(ordered);
        stream.entries.removeFirst();
        stream.entered = false;
        if (entryAt[unit] == entry) {
            entryAt[unit] = Announcements.NO_ENTRY;
            streamAt[unit] = null;
        }
        openStreams -= isLast ? 1 : 0;
        if (becomesSpare) {
            stream.nextSpare = spare;
            spare = stream;
        }
    }

    @Override
    protected void afterPoll() {
        if (bytesRead > 0) {
            VarHandle.fullFence();
            file.roomBell.ring(); // a recall can now take the chunks that are all read
        }
        if (!metLimit) {
            distance.afterLook(paused, bytesRead);
            if (recordsRead > 1 && distance.isWorthChecking()) {
                distance.setHot(true);
            }
        }
        if (intakeEnded && !drained && openStreams == 0 && arrivals.peek() == Announcements.NO_ENTRY) {
            setDrained();
        }
    }

    private void setDrained() {
        file.raiseIntake(QueueHeader.DRAINED);
        drained = true;
    }

    @Override
    protected boolean hasEnded() {
        return drained;
    }

    @Override
    public boolean isDrained() {
        try {
            if (!drained
                    && file.isShutDown()
                    && QueueHeader.droppedRecords(file.memory) == 0
                    && QueueSurvey.isExhausted(file)) {
                setDrained();
            }
        } catch (IllegalStateException closed) {
            // What it knew then still holds.
        }
        return drained;
    }

    @Override
    protected Lease leaseOf(StreamPosition stream) {
        throw new AssertionError("Streams in a file never rest");
    }

    @Override
    protected @Nullable StreamPosition streamOf(Lease lease) {
        return null;
    }
}
