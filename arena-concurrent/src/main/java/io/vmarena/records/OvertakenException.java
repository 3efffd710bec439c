package io.vmarena.records;

/**
 * A {@link RecordJournal} has deleted records that a reader had yet to read. The reader has moved to the oldest record
 * that is kept, so polling can go on.
 */
public final class OvertakenException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** The size of the segments that the reader had not finished. */
    private final long missedBytes;

    OvertakenException(String message, long missedBytes) {
        super(message);
        this.missedBytes = missedBytes;
    }

    /** {@return about how many bytes were missed, headers included} The segment that the reader was in counts whole. */
    public long missedBytes() {
        return missedBytes;
    }
}
