package io.vmarena.records.internal.ipc;

import java.io.UncheckedIOException;

/** Makes the exception for garbage in the file: the public one for a queue, and a plain one for a tool. */
@FunctionalInterface
public interface Complaints {
    UncheckedIOException about(String file, long position, String problem);
}
