package io.vmarena.records;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.internal.queue.QueueAppender;
import io.vmarena.records.internal.queue.QueueStreamReader;
import io.vmarena.records.internal.queue.QueueSupply;
import io.vmarena.records.internal.stream.ChunkSupply;
import io.vmarena.records.internal.stream.StreamProducer;
import io.vmarena.records.internal.stream.Wait;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * An endless stream of records from many threads to one reader, in bounded memory. It starts with nothing committed,
 * grows under a burst without copying, and reuses what the reader has finished. The capacity is a hard limit, and no
 * accepted record is dropped. Thread-safe.
 *
 * <p><b>A payload is valid only during its handler call.</b> Afterwards it is safe to touch, but may hold other
 * records.
 *
 * <p>A {@link Producer}'s records arrive in its order, and there is none between producers. Records given to
 * {@link #append} and {@code tryAppend} form one total order.
 */
public final class RecordQueue implements AutoCloseable {
    private final QueueSupply supply;
    private final QueueAppender appender;

    /** Decides who gets the reader; carries no data. */
    private final AtomicBoolean hasReader = new AtomicBoolean();

    RecordQueue(QueueSupply supply) {
        this.supply = supply;
        appender = supply.appender;
    }

    /** {@return a queue with the default options} */
    public static RecordQueue create() {
        return create(ArenaOptions.defaults());
    }

    /**
     * {@return a queue that has reserved its capacity}
     *
     * @param options its name and sizes, with a capacity of at most 4 TiB; poison does not apply
     * @throws ArenaExhaustedException if the operating system refuses the reservation or the initial commit
     */
    public static RecordQueue create(ArenaOptions options) {
        return new RecordQueue(QueueSupply.create(options, VirtualMemory.system(), ChunkSupply.LARGEST_FULL_SIZE));
    }

    /**
     * {@return a new producer, the fastest way to write} While it is open it pins one chunk of at most 64 KiB, and a
     * large record must fit between such chunks.
     */
    public Producer producer() {
        return new StreamProducer(supply);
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
        appender.append(type, payload, true);
    }

    /**
     * Like {@link #append}, but says no at once if the queue is full.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @return whether the record was published
     */
    public boolean tryAppend(int type, MemorySegment payload) {
        return appender.append(type, payload, false);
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
        Wait.checkMayStart(timeout);
        if (tryAppend(type, payload)) {
            return true;
        }
        for (Wait wait = new Wait(timeout); supply.mayYetFitPayload(payload.byteSize()) && wait.pause(); ) {
            if (tryAppend(type, payload)) {
                return true;
            }
        }
        return false;
    }

    /**
     * {@return the queue's one reader}
     *
     * @throws IllegalStateException on a second call
     */
    public RecordReader reader() {
        QueueStreamReader reader = new QueueStreamReader(supply);
        if (!hasReader.compareAndSet(false, true)) {
            throw new IllegalStateException("A queue has one reader, and this one's is taken; a RecordLog has many");
        }
        return reader;
    }

    /** {@return the bytes that the queue has taken from the operating system} */
    public long committed() {
        supply.range.checkOpen();
        return supply.usage().committed();
    }

    /**
     * Drops the unread records and frees the memory. Waiting producers and a waiting reader get an
     * {@link IllegalStateException}. Closing again has no effect.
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
