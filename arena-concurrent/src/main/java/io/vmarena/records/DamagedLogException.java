package io.vmarena.records;

import java.io.IOException;
import java.io.UncheckedIOException;

/** A part of a log failed its check and was not delivered. The reader has moved past it, so polling can go on. */
public final class DamagedLogException extends UncheckedIOException {
    private static final long serialVersionUID = 1L;

    /** Where the damage was met. */
    private final long position;

    DamagedLogException(String log, long position, String problem) {
        this(position, "'" + log + "' is damaged at position " + position + ": " + problem);
    }

    private DamagedLogException(long position, String message) {
        super(message, new IOException(message));
        this.position = position;
    }

    /** {@return the position of the damaged record or chunk; in a file, its offset in bytes} */
    public long position() {
        return position;
    }
}
