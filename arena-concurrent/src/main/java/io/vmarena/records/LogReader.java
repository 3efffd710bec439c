package io.vmarena.records;

/** A reader of a {@link RecordLog} whose place can be saved. */
public interface LogReader extends RecordReader {
    /**
     * {@return this reader's place, for {@link RecordLog#reader(byte[])} in this process or another} The resumed reader
     * delivers exactly the records that this one has not. Inside a handler, the record in hand counts as undelivered.
     *
     * <p>A cursor that is to outlive a power loss must not be ahead of the disk: take it, call {@link RecordLog#force},
     * and then store it.
     */
    byte[] cursor();
}
