package io.vmarena.records;

import java.lang.foreign.MemorySegment;

/** Receives records from a {@link RecordReader}. */
@FunctionalInterface
public interface RecordHandler {
    /**
     * Handles one record. If this throws, the same record comes first in the next poll.
     *
     * @param type the record's type
     * @param payload the record's bytes: read-only, in place and aligned to 8. From a {@link RecordQueue} it is
     *     <b>valid only during this call</b>, because its memory is reused; copy what you keep. From a
     *     {@link RecordLog} it is valid until the log is reset or closed. From a {@link RecordJournal} it is valid during
     *     this call, and touching it later may be an {@link IllegalStateException}.
     */
    void onRecord(int type, MemorySegment payload);
}
