package io.vmarena.records.internal.queue;

/**
 * A stretch of a queue that is changing hands: neither free nor part of a stream. It passes between such holders with
 * no call in between, so an error cannot lose it.
 */
final class Extent {
    long start;
    long end;

    /** Whether it is known to hold only zeros, but for a chunk's header. */
    boolean zeroed;

    boolean isEmpty() {
        return start == end;
    }
}
