package io.vmarena.records;

import java.time.Duration;

/**
 * Delivers each published record exactly once, for one thread at a time. Producers take turns, so a busy one cannot
 * starve a quiet one.
 *
 * <p>Polling is an {@link IllegalStateException} after the log or queue has closed, after the log was reset, and from
 * inside the reader's own handler.
 *
 * <p>Only this library implements it and its subtypes, and any release may add methods.
 */
public interface RecordReader {
    /**
     * Delivers the records that are ready, and does not wait for more. On a queue it may first pause for a few
     * microseconds, if a writer is so busy that looking again at once would slow it down.
     *
     * @param handler receives each record
     * @param limit the most records to deliver
     * @return how many were delivered; for a positive limit, 0 only if nothing published before the call is left,
     *     apart from ordered appends behind one that is still being copied
     * @throws DamagedLogException if a part of a log is damaged; the next poll goes on after it
     */
    int poll(RecordHandler handler, int limit);

    /**
     * Delivers the records that are ready, or waits for the first. The reader spins for some microseconds and then
     * sleeps until a writer wakes it. The reader of a log in a file looks again by itself, once a millisecond.
     *
     * @param handler receives each record
     * @param limit the most records to deliver
     * @param timeout how long to wait
     * @return how many were delivered, or 0 if the time ran out or the reader {@linkplain #isDrained is drained}
     * @throws InterruptedException if the thread is interrupted before or during the wait
     * @throws DamagedLogException if a part of a log is damaged; the next poll goes on after it
     */
    int poll(RecordHandler handler, int limit, Duration timeout) throws InterruptedException;

    /**
     * {@return whether intake has ended and every record has been delivered} That is so only for a queue that was
     * {@linkplain RecordQueue#shutdown shut down}, and then stays so. Any thread may ask.
     */
    boolean isDrained();
}
