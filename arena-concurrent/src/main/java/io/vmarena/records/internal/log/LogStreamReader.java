package io.vmarena.records.internal.log;

import io.vmarena.internal.Requests;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.LogReader;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.stream.ChunkSupply;
import io.vmarena.records.internal.stream.StreamPosition;
import io.vmarena.records.internal.stream.StreamReader;
import java.util.ArrayList;
import java.util.List;

/** A log's reader: finds chunks by walking their headers, and steps over dead writers and damage. */
public final class LogStreamReader extends StreamReader implements LogReader {
    /** Producers take turns within this many chunks of backlog, 64 MiB; it also bounds the size of a cursor. */
    private static final int LOOK_AHEAD = 1024;

    /** Asking the system whether an idle producer lives takes a microsecond, so it is not done on every visit. */
    private static final int VISITS_PER_CHECK = 1024;

    private final LogSupply log;
    private final DamageReports reports;
    private final StreamPosition detached = new StreamPosition(Chunk.DETACHED_STREAM);

    /** The first chunk that has not been admitted. */
    private long frontier;

    /** The top when the poll began. */
    private long horizon;

    public LogStreamReader(LogSupply log, DamageReports reports) {
        super(log);
        this.log = log;
        this.reports = reports;
        frontier = log.start();
    }

    @Override
    public byte[] cursor() {
        log.range.checkOpen();
        List<LogCursor.Place> places = new ArrayList<>();
        for (StreamPosition stream : active) {
            places.add(new LogCursor.Place(stream.chunk, (int) (Math.min(stream.position, stream.end) - stream.chunk)));
            for (int i = 0; i < stream.waitingCount(); i++) {
                places.add(new LogCursor.Place(stream.waitingChunk(i), Chunk.HEADER_SIZE));
            }
        }
        byte[] cursor = new LogCursor(log.id(), frontier, places).toBytes();
        checkNotReset();
        return cursor;
    }

    public void resume(byte[] saved) {
        LogCursor cursor = LogCursor.parse(saved);
        boolean atStart = cursor.frontier() == log.start();
        if (!cursor.log().equals(log.id()) && !(atStart && cursor.log().equals(LogCursor.ANY_LOG))) {
            throw new IllegalArgumentException("The cursor is from another log, or from before a reset");
        }
        refresh();
        frontier = cursor.frontier();
        if (frontier < log.start() || frontier > horizon || frontier % Chunk.ALIGNMENT != 0) {
            throw new IllegalArgumentException("The cursor is at " + frontier + ", but the log ends at " + horizon);
        }
        for (LogCursor.Place place : cursor.places()) {
            long chunk = place.chunk();
            boolean known = chunk >= log.start() && chunk < frontier && chunk % Chunk.ALIGNMENT == 0;
            long size = known ? sizeAt(chunk) : 0;
            if (place.offset() < Chunk.HEADER_SIZE || place.offset() > size || place.offset() % Frame.ALIGNMENT != 0) {
                throw new IllegalArgumentException("The cursor names a chunk at " + chunk + " that is not in the log");
            }
            StreamPosition stream = admit(streamAt(chunk), chunk);
            if (stream.chunk == chunk) {
                stream.position = chunk + place.offset();
            }
        }
    }

    @Override
    protected void refresh() {
        horizon = log.top();
        if (horizon > log.start()) {
            cover(horizon);
        }
    }

    @Override
    protected boolean discover(boolean allDry) {
        // When all ran dry, the waiting chunks are held back, and must not keep the reader from the others.
        int mostWaiting = (allDry ? waitingChunks : 0) + LOOK_AHEAD;
        long start = frontier;
        while (frontier < horizon && waitingChunks < mostWaiting) {
            long size = sizeAt(frontier);
            if (size == 0) {
                if (allDry && frontier == start) {
                    throw skipDamagedChunk();
                }
                break; // what lies before the damage is delivered first
            }
            int stream = streamAt(frontier);
            if (stream >= 0 && stream != Chunk.DETACHED_STREAM) {
                admit(stream, frontier);
            }
            frontier += size;
        }
        return frontier < horizon;
    }

    /** Returns the size of the chunk at this offset, or 0 if its claim is invalid. */
    private long sizeAt(long chunk) {
        long size = Chunk.size(Words.getAcquire(memory, chunk), chunk);
        return size <= horizon - chunk ? size : 0;
    }

    private int streamAt(long chunk) {
        return Chunk.stream(Words.getAcquire(memory, chunk), chunk);
    }

    private DamagedLogException skipDamagedChunk() {
        long damaged = frontier;
        do {
            frontier = Requests.alignUp(log.skipZeros(frontier + Chunk.ALIGNMENT, horizon), Chunk.ALIGNMENT);
        } while (frontier < horizon && !isConfirmedChunk(frontier));
        return damage(damaged, "a chunk's header is invalid; reading goes on at " + frontier);
    }

    /** A claim's check is too short to trust among arbitrary bytes, so its state or its neighbour must agree. */
    private boolean isConfirmedChunk(long chunk) {
        long end = chunk + sizeAt(chunk);
        return end > chunk
                && (Chunk.isSealed(memory, chunk) || Chunk.isOpen(memory, chunk) || end == horizon || sizeAt(end) > 0);
    }

    @Override
    protected int resolve(StreamPosition stream, RecordHandler handler) {
        long header = stream.header;
        if (header == Frame.EMPTY) {
            return log.isFile() ? resolveEmptySlot(stream) : DRY;
        }
        if (Frame.isRecord(header)) {
            long length = Frame.recordLength(Frame.payloadSize(header), supply.overhead);
            throw skipDamage(stream, length, "a record does not match its checksum or its chunk");
        }
        int kind = Frame.kind(header);
        if (kind == Frame.PENDING) {
            if (log.isWriterAlive(Frame.argument(header))) {
                return DRY;
            }
            if (isUnchanged(stream)) {
                stream.position += Frame.controlLength(header);
            }
            return 0;
        }
        if (kind == Frame.LINK && Frame.LINK_LENGTH <= stream.end - stream.position) {
            return deliverLinked(stream, handler);
        }
        throw skipRestOfChunk(stream, "a record's header is invalid");
    }

    /** A writer may have published between the first look and the proof of its end, hence each second look. */
    private int resolveEmptySlot(StreamPosition stream) {
        boolean superseded = stream.waitingCount() > 0;
        if (!superseded && stream.dryVisits++ % VISITS_PER_CHECK != 0) {
            return DRY;
        }
        boolean mustHaveHeader;
        if (stream.id == Chunk.ORDERED_STREAM) {
            // An ordered frame gets its header before its payload, and a chunk its end before its successor.
            mustHaveHeader = superseded || !isZero(stream.position, stream.end);
            if (!mustHaveHeader) {
                return DRY;
            }
        } else if (superseded || !log.isStreamAlive(stream.id)) {
            mustHaveHeader = !mayHaveDiedHere(stream);
        } else {
            return DRY;
        }
        if (isUnchanged(stream)) {
            if (mustHaveHeader) {
                throw skipRestOfChunk(stream, "a record's header is missing");
            }
            stream.position = stream.end;
        }
        return 0;
    }

    private boolean isUnchanged(StreamPosition stream) {
        return Words.getAcquire(memory, stream.position) == stream.header;
    }

    private boolean isZero(long from, long to) {
        return log.skipZeros(from, to) == to;
    }

    /** A producer that died left its chunk open with no record after its claim, or had written nothing to it. */
    private boolean mayHaveDiedHere(StreamPosition stream) {
        return Chunk.isOpen(memory, stream.chunk)
                ? !hasLaterRecord(stream)
                : isZero(Chunk.secondWord(stream.chunk), stream.end);
    }

    private boolean hasLaterRecord(StreamPosition stream) {
        long end = Math.min(stream.end, stream.chunk + ChunkSupply.LARGEST_FULL_SIZE); // a larger chunk has one record
        long budget = 4 * ChunkSupply.LARGEST_FULL_SIZE; // or a payload full of false headers would take quadratic time
        for (long slot = stream.position; slot < end && budget > 0; slot += Frame.ALIGNMENT) {
            long header = Words.getAcquire(memory, slot);
            long length = Frame.recordLength(Frame.payloadSize(header), supply.overhead);
            if (Frame.isRecord(header) && length <= end - slot) {
                if (checksum != null && checksum.matches(memory, slot, header)) {
                    return true;
                }
                budget -= length;
            }
        }
        return false;
    }

    private int deliverLinked(StreamPosition stream, RecordHandler handler) {
        long chunk = Words.getAcquire(memory, stream.position + Frame.HEADER_SIZE);
        long top = log.top(); // the chunk may be newer than this poll
        if (stream.header == Frame.link(chunk) && log.endOfChunk(chunk, Chunk.DETACHED_STREAM, top) != Chunk.NONE) {
            cover(top);
            detached.enter(memory, chunk);
            if (deliver(detached, handler, 1) == 0) {
                stream.position += Frame.LINK_LENGTH;
                throw damage(detached.position + Frame.HEADER_SIZE, "a record does not match its checksum");
            }
            stream.position += Frame.LINK_LENGTH;
            return 1;
        }
        throw skipDamage(stream, Frame.LINK_LENGTH, "a link to a large record leads nowhere");
    }

    @Override
    protected void finished(long chunk, long end) {}

    /** Moves a stream past a damaged frame, and returns the exception that reports it. */
    private DamagedLogException skipDamage(StreamPosition stream, long length, String problem) {
        DamagedLogException damage = damage(stream.position + Frame.HEADER_SIZE, problem);
        stream.position = Math.min(stream.position + length, stream.end);
        return damage;
    }

    private DamagedLogException skipRestOfChunk(StreamPosition stream, String problem) {
        return skipDamage(stream, stream.end - stream.position, problem + ", so the rest of its chunk is lost");
    }

    private DamagedLogException damage(long position, String problem) {
        checkNotReset(); // what a reset leaves behind looks like damage
        return reports.of(log.usage().name(), position, problem);
    }
}
