package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.SegmentLog;
import java.io.IOException;
import java.nio.file.Path;

/**
 * The next segment, made ahead of its roll as a draft that is mapped and has its first pages. The stamp that is on the
 * disk is true but vague, so the roll can put the exact one in its place without waiting for the device.
 */
record ReadySegment(long number, long capacity, Path draft, SegmentLog log) {
    static ReadySegment of(Journal journal, Stamp vague) throws IOException {
        Path draft = journal.drafts().write(SegmentLog.newHeader(vague.toBytes()));
        try {
            return new ReadySegment(vague.number(), vague.capacity(), draft, journal.segments.openLog(draft, vague));
        } catch (IOException | RuntimeException | Error failure) {
            Drafts.discard(draft);
            throw failure;
        }
    }

    boolean isFor(long otherNumber, long otherCapacity) {
        return number == otherNumber && capacity == otherCapacity;
    }
}
