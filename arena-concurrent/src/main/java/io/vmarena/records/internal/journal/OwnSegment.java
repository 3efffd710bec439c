package io.vmarena.records.internal.journal;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Requests;
import io.vmarena.records.Producer;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogFileOpener;
import io.vmarena.records.internal.log.SegmentLog;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/** A segment for one record. It is written as a draft and joins the journal whole, so no roll can cut in. */
final class OwnSegment implements SegmentLog.Standing, AutoCloseable {
    final long capacity;
    final MemorySegment payload;

    /** Whether the journal has taken it. */
    boolean published;

    private final Path draft;
    private final SegmentLog log;
    private final Producer producer;
    private boolean complete;

    OwnSegment(Journal journal, int type, long size) throws IOException {
        capacity = capacityFor(size);
        draft = journal.drafts().write(SegmentLog.newHeader(new byte[0]));
        SegmentLog opened = null;
        try {
            ArenaOptions options =
                    ArenaOptions.defaults().withCapacity(capacity).withCommitStep(capacity);
            opened = LogFileOpener.openSegment(draft, draft, options, true, journal.setting.largestChunk(), this);
            log = opened;
            log.range.commit(capacity);
            producer = log.newProducer();
            payload = producer.claim(type, size);
        } catch (IOException | RuntimeException | Error failure) {
            if (opened != null) {
                opened.close();
            }
            Drafts.discard(draft);
            throw failure;
        }
    }

    static long capacityFor(long size) {
        return Requests.alignUp(SegmentLog.HEADER_SIZE + SegmentLog.roomFor(size), Limits.PAGE);
    }

    /** Ends the writing of the payload. It may be repeated. */
    void complete() {
        if (!complete) {
            producer.publish();
            complete = true;
        }
        producer.close();
        log.beginSeal();
    }

    boolean tryLink(Stamp stamp, Path name) throws IOException {
        log.restamp(stamp.toBytes());
        log.syncHeader();
        return Drafts.tryLink(draft, name);
    }

    /** Tells whether a roll has found this segment in the journal. */
    boolean wasSealed() {
        return log.isSealed();
    }

    @Override
    public boolean hasSuccessor() {
        return false;
    }

    @Override
    public boolean mayBeTorn() {
        return false;
    }

    /** Lets go of the draft, whether or not the journal has taken it. */
    @Override
    public void close() {
        log.close();
        Drafts.discard(draft);
    }
}
