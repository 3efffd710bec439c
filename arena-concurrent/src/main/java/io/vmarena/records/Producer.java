package io.vmarena.records;

import io.vmarena.ArenaExhaustedException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Writes records into memory of its own, for one thread at a time. Its records reach each reader in the order of their
 * publication, with no flush. A producer that stalls or is abandoned holds up nobody. It need not be closed, as its
 * log, queue or journal takes back what idle producers hold; only {@link RecordLog#reset} needs all of them closed.
 *
 * <p>A record has any {@code int} type and a payload of 0 bytes to 1 GiB, aligned to 8; another size is an
 * {@link IllegalArgumentException}. Starting a record while a claim is open, or after the producer or its log or queue
 * has closed, is an {@link IllegalStateException}. So is starting or publishing one after a queue was shut down.
 *
 * <p>Only this library implements it, and any release may add methods.
 */
@SuppressWarnings("exports") // users need not have JSpecify
public interface Producer extends AutoCloseable {
    /**
     * {@return a zeroed payload to write in place} It must not be written after {@link #publish()} or {@link #abort()}.
     *
     * @param type the record's type
     * @param size the payload's size in bytes
     * @throws ArenaExhaustedException if there is no room
     */
    MemorySegment claim(int type, long size);

    /**
     * {@return a payload as from {@link #claim}, or null if there is no room}
     *
     * @param type the record's type
     * @param size the payload's size in bytes
     */
    @Nullable
    MemorySegment tryClaim(int type, long size);

    /**
     * {@return a payload as from {@link #claim}, or null if no room came in time} A record that can never fit is
     * refused at once.
     *
     * @param type the record's type
     * @param size the payload's size in bytes
     * @param timeout how long to wait for room
     * @throws InterruptedException if the thread is interrupted before or during the wait
     */
    @Nullable
    MemorySegment tryClaim(int type, long size, Duration timeout) throws InterruptedException;

    /**
     * Makes the claimed record visible to readers.
     *
     * @throws IllegalStateException if no claim is open
     */
    void publish();

    /**
     * Shortens the claimed record and makes it visible, for encoders that learn the size last. The rest of the claim is
     * zeroed and used again, which takes time in proportion, so claim no more than you may need.
     *
     * @param size the payload's size in bytes, from 0 to what was claimed
     * @throws IllegalArgumentException if it is not; the claim stays open
     * @throws IllegalStateException if no claim is open
     */
    void publish(long size);

    /**
     * Drops the claimed record, which no reader sees, and reuses its room.
     *
     * @throws IllegalStateException if no claim is open
     */
    void abort();

    /**
     * Publishes a copy of a payload.
     *
     * @param type the record's type
     * @param payload the bytes to copy, on or off the heap
     * @throws ArenaExhaustedException if there is no room
     */
    void append(int type, MemorySegment payload);

    /**
     * Publishes a copy of a payload if there is room.
     *
     * @param type the record's type
     * @param payload the bytes to copy, on or off the heap
     * @return whether the record was published
     */
    boolean tryAppend(int type, MemorySegment payload);

    /**
     * Publishes a copy of a payload if room comes in time. A record that can never fit is refused at once.
     *
     * @param type the record's type
     * @param payload the bytes to copy, on or off the heap
     * @param timeout how long to wait for room
     * @return whether the record was published
     * @throws InterruptedException if the thread is interrupted before or during the wait
     */
    boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException;

    /**
     * Like {@link #append(int, MemorySegment)}, for a part of a segment and without the garbage of a slice.
     *
     * @param type the record's type
     * @param source holds the bytes to copy, on or off the heap
     * @param offset where they start in it
     * @param size how many they are
     * @throws IndexOutOfBoundsException if they do not lie within the source
     * @throws ArenaExhaustedException if there is no room
     */
    void append(int type, MemorySegment source, long offset, long size);

    /**
     * Like {@link #tryAppend(int, MemorySegment)}, for a part of a segment.
     *
     * @param type the record's type
     * @param source holds the bytes to copy, on or off the heap
     * @param offset where they start in it
     * @param size how many they are
     * @return whether the record was published
     * @throws IndexOutOfBoundsException if they do not lie within the source
     */
    boolean tryAppend(int type, MemorySegment source, long offset, long size);

    /**
     * Like {@link #tryAppend(int, MemorySegment, Duration)}, for a part of a segment.
     *
     * @param type the record's type
     * @param source holds the bytes to copy, on or off the heap
     * @param offset where they start in it
     * @param size how many they are
     * @param timeout how long to wait for room
     * @return whether the record was published
     * @throws IndexOutOfBoundsException if they do not lie within the source
     * @throws InterruptedException if the thread is interrupted before or during the wait
     */
    boolean tryAppend(int type, MemorySegment source, long offset, long size, Duration timeout)
            throws InterruptedException;

    /**
     * Like {@link #append(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @throws ArenaExhaustedException if there is no room
     */
    void append(int type, byte[] payload);

    /**
     * Like {@link #tryAppend(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @return whether the record was published
     */
    boolean tryAppend(int type, byte[] payload);

    /**
     * Like {@link #tryAppend(int, MemorySegment, Duration)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @param timeout how long to wait for room
     * @return whether the record was published
     * @throws InterruptedException if the thread is interrupted before or during the wait
     */
    boolean tryAppend(int type, byte[] payload, Duration timeout) throws InterruptedException;

    /** Aborts an open claim and ends the producer. Closing it again, or after its log or queue, has no effect. */
    @Override
    void close();
}
