package io.vmarena.records;

import java.io.IOException;
import java.io.UncheckedIOException;

/**
 * A part of a log, or of a queue's file, failed its check and was not delivered. The reader has moved past it, so polling
 * can go on. Only damage to the bookkeeping of a queue is met again, until its file is deleted.
 */
public final class DamagedLogException extends UncheckedIOException {
    private static final long serialVersionUID = 1L;

    /** Where the damage was met. */
    private final long position;

    /** Whether a force had covered it. */
    private final boolean forced;

    DamagedLogException(String log, long position, String problem, boolean forced) {
        this(position, "'" + log + "' is damaged at position " + position + ": " + problem, forced);
    }

    private DamagedLogException(long position, String message, boolean forced) {
        super(message, new IOException(message));
        this.position = position;
        this.forced = forced;
    }

    /** {@return the position of the damaged record or chunk; in a file, its offset in bytes} */
    public long position() {
        return position;
    }

    /**
     * {@return whether the file shows that a {@link RecordLog#force} had put the damaged part on the disk} If so,
     * durable data was lost. A tail that a power loss tore gives false, also in later runs, and so does damage
     * that cost no record.
     *
     * <p>The file's note of a force reaches the disk after the records, so a power loss may leave the very last force
     * unnoted. Release 0.1.0 notes none.
     */
    public boolean wasForced() {
        return forced;
    }
}
