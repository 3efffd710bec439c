package io.vmarena.records;

/** A reader of a {@link RecordLog} or {@link RecordJournal} whose place can be saved. */
public interface LogReader extends RecordReader {
    /**
     * {@return this reader's place, for {@code reader(byte[])} of its log or journal in this process or another} The resumed reader
     * delivers exactly the records that this one has not. Inside a handler, the record in hand counts as undelivered.
     *
     * <p>A cursor that is to outlive a power loss must not be ahead of the disk: take it, call {@link RecordLog#force},
     * and then store it.
     */
    byte[] cursor();

    /**
     * {@return about how many bytes this reader has yet to read, headers included; 0 when it has caught up} Idle
     * producers and open claims count for nothing. Any thread may ask, also during a poll, and disturbs nothing. Its
     * cost is bounded however large the backlog, apart from one look at each producer.
     */
    long backlog();
}
