package io.vmarena.records.internal.log;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.recovery.DamageReports;
import io.vmarena.records.internal.log.recovery.ForcedMark;
import io.vmarena.records.internal.log.recovery.FrameWalk;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;

/** A log's reader: finds chunks by walking their headers, and steps over dead writers and damage. */
public final class LogStreamReader extends ChunkSortingReader implements LogReader {
    /** Producers take turns within this many chunks of backlog, 64 MiB; it also bounds the size of a cursor. */
    private static final int LOOK_AHEAD = 1024;

    /** Asking the system whether an idle producer lives takes a microsecond, so it is not done on every visit. */
    private static final int VISITS_PER_CHECK = 1024;

    private static final String REWRITTEN =
            "the file has gone back to an earlier state, as by a restore or a power loss, so what precedes this place is not what was read";

    private final DamageReports reports;
    private final LogStream detached = new LogStream(Chunk.DETACHED_STREAM);

    /** The damaged frames that were reported, and at which a stream waits for its writer to put a sure one behind. */
    private final NavigableSet<Long> awaited = new TreeSet<>();

    /** Admitted chunks whose claims turned out to be damaged, and which are yet to be reported. */
    private final ArrayDeque<Long> unreported = new ArrayDeque<>();

    /** The first chunk that has not been admitted. */
    private long frontier;

    /** The {@link Lineage} of what lies below the frontier, and the run in which that was last found true. */
    private long lineage;

    private long checkedInRun;

    /** The top when the poll began. */
    private long horizon;

    /** Whether this poll has found that the file has a writer. */
    private boolean sawWriter;

    private boolean reportedLoss;

    public LogStreamReader(LogSupply log, DamageReports reports) {
        super(log);
        this.reports = reports;
        frontier = log.start();
    }

    @Override
    public boolean isDrained() {
        return false;
    }

    @Override
    public byte[] cursor() {
        log.range.checkOpen();
        return place().toBytes();
    }

    /** Like {@link #cursor}, also once the file has been closed. */
    public LogCursor place() {
        List<LogCursor.Place> places = new ArrayList<>();
        for (LogStream stream : unfinishedStreams()) {
            places.add(new LogCursor.Place(stream.chunk, (int) (Math.min(stream.position, stream.end) - stream.chunk)));
            for (int i = 0; i < stream.waiting.size(); i++) {
                places.add(new LogCursor.Place(stream.waiting.get(i), Chunk.HEADER_SIZE));
            }
        }
        unreported.forEach(chunk -> places.add(new LogCursor.Place(chunk, Chunk.HEADER_SIZE)));
        LogCursor cursor = new LogCursor(log.id(), frontier, lineage, places);
        checkNotReset();
        return cursor;
    }

    @Override
    public long backlog() {
        return backlogIn(log);
    }

    /** Like {@link #backlog}, by way of any mapping of the same log. */
    public long backlogIn(LogSupply mapped) {
        mapped.range.checkOpen();
        checkNotReset();
        Backlog backlog = new Backlog(mapped, frontier);
        for (LogStream stream : streamsById()) {
            if (stream != null) {
                backlog.add(stream);
            }
        }
        long bytes = backlog.finish();
        checkNotReset();
        return bytes;
    }

    /** Makes the next poll look behind each empty slot, since no later one will. */
    public void checkEmptySlotsNext() {
        for (LogStream stream : unfinishedStreams()) {
            stream.uncheckedVisits = 0;
        }
    }

    public void resume(LogCursor cursor) {
        boolean atStart = cursor.frontier() == log.start();
        if (!cursor.log().equals(log.id()) && !(atStart && cursor.log().equals(LogCursor.ANY_LOG))) {
            throw new IllegalArgumentException("The cursor is from another log, or from before a reset or a restore");
        }
        refresh();
        frontier = cursor.frontier();
        if (frontier < log.start() || frontier > horizon || frontier % Chunk.ALIGNMENT != 0) {
            throw new IllegalArgumentException("The cursor is at " + frontier + ", but the log ends at " + horizon);
        }
        lineage = Lineage.below(log, frontier);
        if (Lineage.differ(lineage, cursor.lineage())) {
            throw new IllegalArgumentException("The cursor is from another history: " + REWRITTEN);
        }
        for (LogCursor.Place place : cursor.places()) {
            long chunk = place.chunk();
            boolean known = chunk >= log.start() && chunk < frontier && chunk % Chunk.ALIGNMENT == 0;
            long size = known ? sizeAt(chunk) : 0;
            if (known && size == 0 && log.isFile()) {
                unreported.add(chunk);
                continue;
            }
            int id = size > 0 ? streamAt(chunk) : -1; // a reset may wipe the claim between the two looks
            int offset = place.offset();
            if (id < 0 || offset < Chunk.HEADER_SIZE || offset > size || offset % Frame.ALIGNMENT != 0) {
                throw new IllegalArgumentException("The cursor names a chunk at " + chunk + " that is not in the log");
            }
            LogStream stream = admit(id, chunk);
            if (stream.chunk == chunk) {
                stream.position = chunk + offset;
            }
        }
    }

    @Override
    protected void refresh() {
        sawWriter = false;
        horizon = Math.min(log.top(), Math.max(frontier, lastFrontier));
        if (horizon > log.start()) {
            cover(horizon);
        }
        if (frontier < horizon) {
            answerBell(); // a mark below the horizon may follow a record of a stream that rests
        }
        if (frontier > log.start() && log.isFile()) {
            checkSameHistory();
        }
    }

    private void checkSameHistory() {
        long run = Lineage.currentRun(log);
        if (run != checkedInRun || horizon < frontier) {
            if (horizon < frontier || Lineage.differ(lineage, Lineage.below(log, frontier))) {
                throw new UncheckedIOException(
                        new FileSystemException(log.usage().name(), null, REWRITTEN));
            }
            checkedInRun = run;
        }
    }

    @Override
    protected boolean discover(boolean allDry) {
        reportLostChunk();
        // When all ran dry, the waiting chunks are held back, and must not keep the reader from the others.
        int mostWaiting = (allDry ? waitingChunks : 0) + LOOK_AHEAD;
        long start = frontier;
        for (int passed = 0; frontier < horizon && waitingChunks < mostWaiting && passed < LOOK_AHEAD; ) {
            long size = sizeAt(frontier);
            int stream = streamAt(frontier);
            if ((size == 0 || Chunk.isOpeningMark(stream, size)) && !(allDry && frontier == start)) {
                break; // what lies before damage, or before a later writer, is delivered first
            }
            if (size == 0) {
                throw skipDamagedChunk();
            }
            DamagedLogException mended = ChunkHeader.isClaimDamaged(memory, frontier)
                    ? report(frontier, "a chunk's header is invalid, but its copy is intact, so nothing is lost", false)
                    : null;
            boolean mayBeginRun = frontier == log.start() || Chunk.isOpeningMark(stream, size);
            long lineageBehind = mayBeginRun ? Lineage.behind(log, frontier, lineage) : lineage;
            if (stream >= 0 && stream != Chunk.DETACHED_STREAM) {
                admit(stream, frontier);
            } else {
                passed++;
            }
            lineage = lineageBehind;
            frontier += size;
            if (mended != null) {
                throw mended;
            }
        }
        return frontier < horizon;
    }

    private long sizeAt(long chunk) {
        return ChunkWalk.sizeAt(memory, chunk, horizon);
    }

    private int streamAt(long chunk) {
        return ChunkWalk.streamAt(memory, chunk);
    }

    private DamagedLogException skipDamagedChunk() {
        long next = ChunkWalk.afterDamaged(log, frontier, horizon);
        DamagedLogException damage =
                damage(frontier, frontier, "a chunk's header is invalid; reading goes on at " + next);
        lineage = Lineage.below(log, next);
        frontier = next;
        return damage;
    }

    private void reportLostChunk() {
        Long chunk = unreported.peek();
        if (chunk != null) {
            DamagedLogException damage = damage(chunk, chunk, "a chunk's header is invalid, so its records are lost");
            unreported.remove();
            throw damage;
        }
    }

    @Override
    int resolve(LogStream stream, RecordHandler handler, boolean fruitless) {
        long header = stream.header;
        if (header == Frame.EMPTY) {
            return log.isFile() && isCheckDue(stream, fruitless) ? checkEmptySlot(stream) : DRY;
        }
        if (Frame.isRecord(header)) {
            return stepOverDamage(stream, "a record does not match its checksum or its chunk");
        }
        int kind = Frame.kind(header);
        if (kind == Frame.PENDING) {
            log.leftovers.settle();
            if (log.isWriterAlive(Frame.argument(header))) {
                return isUnchanged(stream) ? DRY : 0;
            }
            if (isUnchanged(stream)) {
                stream.position += Frame.controlLength(header);
            }
            return 0;
        }
        if (kind == Frame.LINK && Frame.LINK_LENGTH <= stream.end - stream.position) {
            return deliverLinked(stream, handler);
        }
        if (header == Frame.LOST_HEADER) {
            throw skipRestOfChunk(stream);
        }
        return stepOverDamage(stream, "a record's header is invalid");
    }

    /** A poll that returns 0 ends a replay, so without a writer it may not leave a new slot unchecked. */
    private boolean isCheckDue(LogStream stream, boolean fruitless) {
        if (stream.uncheckedVisits == 0 || stream.waiting.size() > 0 || isAwaited(stream)) {
            return true;
        }
        stream.uncheckedVisits--;
        if (fruitless && stream.idleAt != stream.position) {
            sawWriter = sawWriter || !log.header().isReadOnly() || log.hasWriters();
            if (!sawWriter) {
                return true;
            }
            stream.idleAt = stream.position;
        }
        return false;
    }

    /** Only a check that finds the stream idle excuses the next ones: damage may be followed by more. */
    private int checkEmptySlot(LogStream stream) {
        stream.uncheckedVisits = 0;
        int resolved = resolveEmptySlot(stream);
        if (resolved == DRY) {
            stream.uncheckedVisits = VISITS_PER_CHECK - 1;
            stream.idleAt = stream.position;
        }
        return resolved;
    }

    /** A writer may have published between the first look and the proof of its end, hence each second look. */
    private int resolveEmptySlot(LogStream stream) {
        boolean superseded = stream.waiting.size() > 0;
        FrameWalk frames = framesOf(stream);
        boolean unfinished;
        if (stream.id == Chunk.ORDERED_STREAM) {
            // An ordered frame gets its header before its payload, and a chunk its end before its successor.
            if (!superseded && !frames.isGap(stream.position) && !hadForcedFrame(stream)) {
                return isUnchanged(stream) ? DRY : 0;
            }
            unfinished = !superseded && !log.hasWriters();
        } else if (mayGrow(stream)) {
            return DRY;
        } else if (frames.mayHaveDiedAt(stream.chunk, stream.position) && !hadForcedFrame(stream)) {
            stream.position = isUnchanged(stream) ? stream.end : stream.position;
            return 0;
        } else {
            unfinished = ChunkHeader.isOpen(memory, stream.chunk);
        }
        if (!isUnchanged(stream)) {
            return 0;
        }
        // Behind a gap that a power loss may have torn, records would follow others that never reached the disk.
        if (unfinished
                && !log.wasForced(stream.position)
                && frames.endWithOneBitMended(stream.position, Frame.EMPTY) == FrameWalk.NONE) {
            throw skipRestOfChunk(stream);
        }
        return stepOverDamage(stream, "a record's header is missing");
    }

    /** Reports a damaged frame once, and moves past it as soon as the next frame is known. */
    private int stepOverDamage(LogStream stream, String problem) {
        boolean mayGrow = mayGrow(stream); // before the search, which must see all that a finished writer left
        long next = framesOf(stream).afterDamaged(stream.position);
        if (!isUnchanged(stream)) {
            return 0;
        }
        boolean reported = isAwaited(stream);
        if (next == FrameWalk.NONE && mayGrow) {
            if (reported) {
                return DRY;
            }
            DamagedLogException damage = damageAt(stream, problem);
            awaited.add(stream.position);
            throw damage;
        }
        next = next == FrameWalk.NONE ? stream.end : next;
        if (!reported) {
            throw skipDamage(stream, next, problem + "; reading goes on at " + next);
        }
        stream.position = next;
        return 0;
    }

    private boolean hadForcedFrame(LogStream stream) {
        return ForcedMark.hadFrameAt(log.header(), stream.chunk, stream.position);
    }

    private boolean isAwaited(LogStream stream) {
        return !awaited.isEmpty() && awaited.contains(stream.position);
    }

    /** Returns false only on proof that the stream's chunk gets no more frames. */
    private boolean mayGrow(LogStream stream) {
        if (stream.waiting.size() > 0) {
            return false;
        }
        return stream.id == Chunk.ORDERED_STREAM
                ? log.hasWriters()
                : stream.chunk >= log.settled()
                        && !ChunkHeader.isSealed(memory, stream.chunk)
                        && log.isStreamAlive(stream.id);
    }

    private FrameWalk framesOf(LogStream stream) {
        return new FrameWalk(log, checksum, stream.id, stream.end);
    }

    private boolean isUnchanged(LogStream stream) {
        return Words.getAcquire(memory, stream.position) == stream.header;
    }

    private int deliverLinked(LogStream stream, RecordHandler handler) {
        long chunk = Words.getAcquire(memory, stream.position + Frame.HEADER_SIZE);
        long top = log.top(); // the chunk may be newer than this poll
        if (stream.header == Frame.link(chunk) && log.endOfChunk(chunk, Chunk.DETACHED_STREAM, top) != Chunk.NONE) {
            cover(top);
            detached.enter(memory, chunk);
            if (deliver(detached, handler, 1) == 0) {
                DamagedLogException damage = damage(
                        stream.position, detached.position + Frame.HEADER_SIZE, "a record does not match its checksum");
                stream.position += Frame.LINK_LENGTH;
                throw damage;
            }
            stream.position += Frame.LINK_LENGTH;
            return 1;
        }
        throw skipDamage(stream, stream.position + Frame.LINK_LENGTH, "a link to a large record leads nowhere");
    }

    @Override
    void finished(long chunk, long end) {
        if (!awaited.isEmpty()) {
            awaited.subSet(chunk, end).clear();
        }
        if (end == chunk) {
            unreported.add(chunk); // its claim was damaged while it waited
        }
    }

    /** Moves a stream past a damaged frame, and returns the exception that reports it. */
    private DamagedLogException skipDamage(LogStream stream, long next, String problem) {
        DamagedLogException damage = damageAt(stream, problem);
        stream.position = next;
        return damage;
    }

    private DamagedLogException skipRestOfChunk(LogStream stream) {
        return skipDamage(stream, stream.end, "a record's header is missing, so the rest of its chunk is lost");
    }

    private DamagedLogException damageAt(LogStream stream, String problem) {
        long position = stream.position + Frame.HEADER_SIZE;
        return framesOf(stream).heldNoRecord(stream.position, stream.header)
                ? report(position, problem + "; no record was there", false)
                : damage(stream.position, position, problem);
    }

    public boolean hasReportedLoss() {
        return reportedLoss;
    }

    private DamagedLogException damage(long frame, long position, String problem) {
        reportedLoss = true;
        return report(position, problem, log.wasForced(frame));
    }

    private DamagedLogException report(long position, String problem, boolean forcedDataLost) {
        checkNotReset(); // what a reset leaves behind looks like damage
        return reports.of(log.usage().name(), position, problem, forcedDataLost);
    }
}
