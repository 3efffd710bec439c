package io.vmarena.records;

/** The loop that hands one chunk's records to a handler. */
interface Delivery {
    /**
     * Delivers from the stream's position until the limit, the end of the chunk, or a frame that is not an intact
     * record. The header that it stopped at is left in the stream.
     */
    int run(StreamReader reader, StreamState stream, RecordHandler handler, int limit);
}
