package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.log.ChunkHeader;
import io.vmarena.records.internal.log.ChunkWalk;
import io.vmarena.records.internal.log.Lineage;
import io.vmarena.records.internal.log.LogCursor;
import io.vmarena.records.internal.log.LogSupply;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;

/**
 * Finds the place behind all that a log holds. No word says which chunks producers still write to, so the claims are
 * walked: each once, and none from before a writer last had the file to itself.
 */
public final class LogEnd {
    private final LogSupply log;

    // This object guards all below.
    private UUID id = LogCursor.ANY_LOG;
    private long walked;

    /** By stream, the newest chunk and how far it was filled, unless it is known to be finished. */
    private Map<Integer, LogCursor.Place> unfinished = Map.of();

    public LogEnd(LogSupply log) {
        this.log = log;
    }

    /** Returns a cursor. The top is read first, so whatever is published later lies above it or behind a place. */
    public synchronized LogCursor cursor() {
        UUID current = log.id();
        long top = log.top();
        boolean known = current.equals(id) && walked <= top;
        Map<Integer, LogCursor.Place> places = new HashMap<>(known ? unfinished : Map.of());
        // A writer that opens after this question claims above the top, since that was read before it.
        long settled = log.hasWriters() ? Math.clamp(log.settled(), log.start(), top) : top;
        if (top > log.start()) {
            places.values().removeIf(place -> place.chunk() < settled);
            noteNewestChunks(places, Math.max(known ? walked : 0, settled), top);
            moveToTails(places, top);
        }
        id = current;
        walked = top;
        unfinished = places;
        return new LogCursor(current, top, Lineage.below(log, top), new ArrayList<>(places.values()));
    }

    private void noteNewestChunks(Map<Integer, LogCursor.Place> places, long from, long top) {
        for (ChunkWalk walk = new ChunkWalk(log, from, top); walk.next(); ) {
            if (!walk.isLost && walk.stream != Chunk.DETACHED_STREAM) {
                places.put(walk.stream, new LogCursor.Place(walk.chunk, Chunk.HEADER_SIZE));
            }
        }
    }

    private void moveToTails(Map<Integer, LogCursor.Place> places, long top) {
        MemorySegment memory = log.view(top);
        Checksum checksum = log.newChecksum();
        for (Map.Entry<Integer, LogCursor.Place> entry : Map.copyOf(places).entrySet()) {
            int stream = entry.getKey();
            LogCursor.Place place = entry.getValue();
            places.remove(stream);
            long end = place.chunk() + ChunkWalk.sizeAt(memory, place.chunk(), top);
            if (!ChunkHeader.isSealed(memory, place.chunk())) {
                long tail = new FrameWalk(log, checksum, stream, end).tail(place.chunk() + place.offset());
                if (tail < end) {
                    places.put(stream, new LogCursor.Place(place.chunk(), (int) (tail - place.chunk())));
                }
            }
        }
    }
}
