package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;

/** One walk over a queue's live chunks that changes no intact one. Under way, its figures are of no single moment. */
final class QueueSurvey {
    /** The frames of two full chunks, if they are as short as can be. Beyond them ended chunks count as full. */
    private static final int MOST_FRAMES = 16_384;

    private final QueueFile file;
    private final QueueFileChunk chunk;
    private final Units units;
    private long framesLeft;
    long unreadBytes;
    long unreadRecords;
    int pinnedChunks;
    long pinnedBytes;

    QueueSurvey(QueueFile file, long mostFrames) {
        this.file = file;
        chunk = new QueueFileChunk(file);
        units = new Units(file);
        framesLeft = mostFrames;
    }

    static QueueSurvey estimate(QueueFile file, LiveChunks live) {
        QueueSurvey survey = new QueueSurvey(file, MOST_FRAMES);
        for (long entry : live.entries()) {
            int unit = Announcements.unit(entry);
            if (!file.isCut(unit)) {
                survey.add(unit);
            }
        }
        return survey;
    }

    /** Tells whether no chunk has or can get a record for the reader. Intake must have ended. */
    static boolean isExhausted(QueueFile file) {
        for (int unit = 0; unit < file.layout.units; unit++) {
            long state = file.state(unit);
            if (ChunkState.isLive(state) && ChunkState.phase(state) != ChunkState.CUT) {
                return false;
            }
        }
        return true;
    }

    /** Counts the chunk that begins at a unit, if one does. */
    void add(int unit) {
        if (!chunk.loadAt(unit) || chunk.phase() == ChunkState.CUT) {
            return;
        }
        long end = file.layout.start(units.endOf(chunk.tag, unit));
        if (chunk.phase() == ChunkState.PINNED || chunk.phase() == ChunkState.RECALLED) {
            pinnedChunks++;
            pinnedBytes += end - chunk.start;
        }
        long bytes = 0;
        long records = 0;
        long slot = chunk.read;
        for (long header = chunk.headerAt(slot); !chunk.isEnd(header); header = chunk.headerAt(slot)) {
            long next = chunk.after(slot, header);
            if (next == Chunk.NONE && chunk.refresh()) {
                throw file.damage(slot, "a record's header is invalid");
            }
            if (next == Chunk.NONE || (chunk.phase() == ChunkState.ENDED && framesLeft-- <= 0)) {
                bytes += Math.min(end, chunk.limit) - slot;
                break;
            }
            bytes += Frame.isRecord(header) ? next - slot : 0;
            records += Frame.isRecord(header) ? 1 : 0;
            slot = next;
        }
        if (chunk.refresh()) {
            unreadBytes += bytes;
            unreadRecords += records;
        }
    }
}
