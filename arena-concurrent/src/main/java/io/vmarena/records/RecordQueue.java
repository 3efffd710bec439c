package io.vmarena.records;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.internal.ipc.QueueFileOpener;
import io.vmarena.records.internal.queue.QueueSupply;
import io.vmarena.records.internal.write.BoundedSupply;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.records.internal.write.OrderedAppender;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * An endless stream of records from many threads to one reader, in bounded memory. It starts with nothing committed,
 * grows under a burst without copying, and reuses what the reader has finished. The capacity is a hard limit, and no
 * accepted record is dropped. In a {@linkplain #open file}, threads of several processes share it. Thread-safe.
 *
 * <p><b>A payload is valid only during its handler call.</b> Afterwards it is safe to touch, but may hold other
 * records.
 *
 * <p>A {@link Producer}'s records arrive in its order, and there is none between producers. Records given to
 * {@link #append} and {@code tryAppend} form one total order.
 */
public final class RecordQueue implements AutoCloseable {
    private final BoundedSupply supply;
    private final OrderedAppender appender;

    /** Decides who gets the reader; carries no data. */
    private final AtomicBoolean hasReader = new AtomicBoolean();

    RecordQueue(BoundedSupply supply) {
        this.supply = supply;
        appender = supply.appender();
    }

    /** {@return a queue that is full at 64 MiB} */
    public static RecordQueue create() {
        return create(ArenaOptions.defaults());
    }

    /**
     * {@return a queue that has reserved its capacity}
     *
     * @param options its name and sizes, with a capacity of at most 4 TiB, or 64 MiB if none was set; poison does
     *     not apply
     * @throws ArenaExhaustedException if the operating system refuses the reservation or the initial commit
     */
    public static RecordQueue create(ArenaOptions options) {
        return new RecordQueue(QueueSupply.create(options, VirtualMemory.system(), ChunkSupply.LARGEST_FULL_SIZE));
    }

    /**
     * {@return the queue in a file, which has 64 MiB if it is made now}
     *
     * @param file as for {@link #open(Path, ArenaOptions)}
     * @throws IOException if the file cannot be opened or made, or is foreign, truncated or of a newer format
     */
    public static RecordQueue open(Path file) throws IOException {
        return open(file, ArenaOptions.defaults());
    }

    /**
     * {@return the queue in a file, shared with every process that opens it} They may start in any order, and any of
     * them may be killed or stopped at any moment. A file that is refused is left untouched. As with any mapped file,
     * nothing may truncate it while it is open.
     *
     * <p>The queue takes records again if it was {@linkplain #shutdown shut down}, its reader has seen it drained, and all
     * have closed it. A file on a disk starts empty after the machine has restarted, and if it showed unread records, the
     * next poll throws {@link DamagedLogException} once. Any call may throw that if it meets garbage in the file.
     *
     * @param file a queue, an empty file, or a path at which to create one that is private to its owner
     * @param options its name, and for a new file the size: the capacity, from 4 KiB to 1 TiB, or 64 MiB if none was
     *     set. All of its blocks are reserved at once. An existing queue keeps its size.
     * @throws IOException if the file cannot be opened or made, or is foreign, truncated or of a newer format
     */
    public static RecordQueue open(Path file, ArenaOptions options) throws IOException {
        return open(file, options, QueueFileOpener.Setting.ofSystem());
    }

    static RecordQueue open(Path file, ArenaOptions options, QueueFileOpener.Setting setting) throws IOException {
        return new RecordQueue(QueueFileOpener.open(
                file,
                options,
                setting,
                (name, position, problem) -> new DamagedLogException(name, position, problem, false)));
    }

    /**
     * {@return a new producer, the fastest way to write} It need not be closed: the queue takes back what an idle or
     * forgotten producer holds, unless it has a claim open.
     */
    public Producer producer() {
        return supply.newProducer();
    }

    /**
     * Publishes a copy of a payload in the queue's total order, from any thread and with no memory per thread. While it
     * is being copied it holds back later records of that order from the reader, and no others.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @throws ArenaExhaustedException if the queue is full
     */
    public void append(int type, MemorySegment payload) {
        appender.append(type, payload, 0, payload.byteSize(), true);
    }

    /**
     * Like {@link #append}, but says no at once if the queue is full.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @return whether the record was published
     */
    public boolean tryAppend(int type, MemorySegment payload) {
        return appender.append(type, payload, 0, payload.byteSize(), false);
    }

    /**
     * Like {@link #append}, but waits for room. A record that can never fit is refused at once.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @param timeout how long to wait for room
     * @return whether the record was published
     * @throws InterruptedException if the thread is interrupted before or during the wait
     */
    public boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        return tryAppend(type, payload, 0, payload.byteSize(), timeout);
    }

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
    public void append(int type, MemorySegment source, long offset, long size) {
        Objects.checkFromIndexSize(offset, size, source.byteSize());
        appender.append(type, source, offset, size, true);
    }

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
    public boolean tryAppend(int type, MemorySegment source, long offset, long size) {
        Objects.checkFromIndexSize(offset, size, source.byteSize());
        return appender.append(type, source, offset, size, false);
    }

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
    public boolean tryAppend(int type, MemorySegment source, long offset, long size, Duration timeout)
            throws InterruptedException {
        Objects.checkFromIndexSize(offset, size, source.byteSize());
        return appender.append(type, source, offset, size, timeout);
    }

    /**
     * Like {@link #append(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @throws ArenaExhaustedException if there is no room
     */
    public void append(int type, byte[] payload) {
        appender.append(type, payload, 0, payload.length, true);
    }

    /**
     * Like {@link #tryAppend(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @return whether the record was published
     */
    public boolean tryAppend(int type, byte[] payload) {
        return appender.append(type, payload, 0, payload.length, false);
    }

    /**
     * Like {@link #tryAppend(int, MemorySegment, Duration)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @param timeout how long to wait for room
     * @return whether the record was published
     * @throws InterruptedException if the thread is interrupted before or during the wait
     */
    public boolean tryAppend(int type, byte[] payload, Duration timeout) throws InterruptedException {
        return appender.append(type, payload, 0, payload.length, timeout);
    }

    /**
     * {@return the queue's one reader} In a file it starts at the first record whose handler had not returned when the
     * last reader's queue was closed, or its process died.
     *
     * @throws IllegalStateException on a second call, or while another opener of the file has its reader
     */
    public RecordReader reader() {
        RecordReader reader = supply.newReader();
        if (!hasReader.compareAndSet(false, true)) {
            throw new IllegalStateException("A queue has one reader, and this one's is taken; a RecordLog has many");
        }
        return reader;
    }

    /**
     * Commits memory beyond what is used and faults it in, so that a writer that gets there waits for neither. It changes no
     * byte. Any thread may call it at any time, and a repeated call costs only what is new.
     *
     * @param bytes how far ahead; it stops at the capacity
     * @throws ArenaExhaustedException if the operating system refuses the memory
     */
    public void commitAhead(long bytes) {
        supply.commitAhead(bytes);
    }

    /** {@return the bytes that the queue has taken from the operating system, or the size of its file} */
    public long committed() {
        supply.range.checkOpen();
        return supply.committed();
    }

    /**
     * {@return about how many bytes are published and not yet read, with 8 for each record and its padding} It is 0
     * once the reader has caught up. Any thread may ask.
     */
    public long backlog() {
        supply.range.checkOpen();
        return supply.backlog();
    }

    /**
     * Gives the memory that holds no unread record or open claim back to the operating system. Any thread may call it
     * while the queue is in use; writers that need more room meanwhile wait for it. A file keeps its blocks, and
     * only takes back the room of idle and dead producers.
     */
    public void trim() {
        supply.trim();
    }

    /**
     * Ends intake. From now on every write throws {@link IllegalStateException}: the {@code try} forms, writers that
     * wait for room, and the {@code publish} of a claim that is open. A write that returns normally is delivered, and
     * one that throws is not, whatever the race. The reader goes on until it {@linkplain RecordReader#isDrained is
     * drained}, which does not wait for any producer. Any thread may call this, more than once, and after
     * {@link #close}.
     */
    public void shutdown() {
        supply.shutDown();
    }

    /**
     * {@return whether the queue has been {@linkplain #shutdown shut down}} For a file, any process may have done that,
     * also before this one opened it. Records may still be unread. Any thread may ask.
     *
     * @throws IllegalStateException if the queue is closed
     */
    public boolean isShutdown() {
        supply.range.checkOpen();
        return supply.isShutDown();
    }

    /**
     * Drops the unread records and frees the memory; to lose none, {@link #shutdown} and drain it first. Waiting
     * producers and a waiting reader get an {@link IllegalStateException}. Closing again has no effect.
     *
     * <p>A queue in a file is only left: its records stay, and other processes go on. A write that races with this and
     * throws may still be delivered.
     *
     * @throws IllegalStateException if a native call or a channel is using a payload; the queue then stays open
     */
    @Override
    public void close() {
        supply.close();
    }

    @Override
    public String toString() {
        return supply.usage().describe("RecordQueue");
    }
}
