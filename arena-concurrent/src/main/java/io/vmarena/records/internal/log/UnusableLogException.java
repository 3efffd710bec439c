package io.vmarena.records.internal.log;

import java.nio.file.FileSystemException;
import java.nio.file.Path;

/** A file is foreign, truncated, damaged in its header or of a newer format, so trying again will not help. */
public final class UnusableLogException extends FileSystemException {
    private static final long serialVersionUID = 1L;

    UnusableLogException(Path file, String problem) {
        super(file.toString(), null, problem);
    }
}
