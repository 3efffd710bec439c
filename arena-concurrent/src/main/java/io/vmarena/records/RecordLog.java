package io.vmarena.records;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.internal.log.LogAppender;
import io.vmarena.records.internal.log.LogCursor;
import io.vmarena.records.internal.log.LogFileOpener;
import io.vmarena.records.internal.log.LogStreamReader;
import io.vmarena.records.internal.log.LogSupply;
import io.vmarena.records.internal.log.MemoryLogSupply;
import io.vmarena.records.internal.log.recovery.LogEnd;
import io.vmarena.records.internal.write.ChunkSupply;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.Objects;

/**
 * Records from many threads in one contiguous range that grows without moving. It keeps every record, and any number of
 * readers follow it, live or later. In a file, threads of several processes share it, and a process killed at any
 * moment loses only what it had not published. Thread-safe.
 *
 * <p>A {@link Producer}'s records arrive in its order, and there is none between producers. Records given to
 * {@link #append} form one total order, the same for every reader.
 */
public final class RecordLog implements AutoCloseable {
    private final LogSupply supply;
    private final LogAppender appender;
    private final LogEnd end;
    private final boolean writable;

    RecordLog(LogSupply supply, boolean writable) {
        this.supply = supply;
        this.writable = writable;
        appender = new LogAppender(supply);
        end = new LogEnd(supply);
    }

    /** {@return a log in memory, with the default options} */
    public static RecordLog create() {
        return create(ArenaOptions.defaults());
    }

    /**
     * {@return a log in memory}
     *
     * @param options its name and sizes; poison does not apply, as a claim is always zeroed
     * @throws ArenaExhaustedException if the operating system refuses the reservation or the initial commit
     */
    public static RecordLog create(ArenaOptions options) {
        return new RecordLog(new MemoryLogSupply(options, VirtualMemory.system(), ChunkSupply.LARGEST_FULL_SIZE), true);
    }

    /**
     * {@return the log in a file, with the default options}
     *
     * @param file as for {@link #open(Path, ArenaOptions)}
     * @throws IOException if the file cannot be opened, or is foreign, truncated, of a newer format or a journal's segment
     */
    public static RecordLog open(Path file) throws IOException {
        return open(file, ArenaOptions.defaults());
    }

    /**
     * {@return the log in a file} A file that is refused is left untouched. As with any mapped file, nothing may
     * truncate or overwrite it while it is open.
     *
     * @param file a log, an empty file, or a path at which to create one that is private to its owner
     * @param options its name and sizes; the capacity is the size up to which this writer grows the file
     * @throws IOException if the file cannot be opened, or is foreign, truncated, of a newer format or a journal's segment
     */
    public static RecordLog open(Path file, ArenaOptions options) throws IOException {
        return new RecordLog(LogFileOpener.open(file, options, true, ChunkSupply.LARGEST_FULL_SIZE), true);
    }

    /**
     * {@return the log in a file, for reading only} It needs no write permission and changes nothing. Writing to it is
     * an {@link UnsupportedOperationException}.
     *
     * @param file a log, or an empty file that may become one
     * @throws IOException if the file cannot be opened, or is foreign, truncated or of a newer format
     */
    public static RecordLog openReadOnly(Path file) throws IOException {
        return new RecordLog(
                LogFileOpener.open(file, ArenaOptions.defaults(), false, ChunkSupply.LARGEST_FULL_SIZE), false);
    }

    /** {@return a new producer, the fastest way to write} */
    public Producer producer() {
        checkWritable();
        return supply.newProducer();
    }

    /**
     * Publishes a copy of a payload in the log's total order, from any thread. While it is being copied it holds back
     * later records of that order from readers, and no others.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @return the record's position, for {@link #get}
     * @throws ArenaExhaustedException if the log or its file system has no room
     */
    public long append(int type, MemorySegment payload) {
        return append(type, payload, 0, payload.byteSize(), true);
    }

    /**
     * Like {@link #append(int, MemorySegment)}, for a part of a segment. It needs no slice, and so makes no garbage.
     *
     * @param type the record's type
     * @param source holds the payload
     * @param offset where the payload starts in it
     * @param size 0 bytes to 1 GiB
     * @return the record's position, for {@link #get}
     * @throws IndexOutOfBoundsException if the part does not lie in the source
     * @throws ArenaExhaustedException if the log or its file system has no room
     */
    public long append(int type, MemorySegment source, long offset, long size) {
        Objects.checkFromIndexSize(offset, size, source.byteSize());
        return append(type, source, offset, size, true);
    }

    /**
     * Like {@link #append(int, MemorySegment)}, but does not throw for want of room.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @return the record's position, or -1 if the log or its file system has no room
     */
    public long tryAppend(int type, MemorySegment payload) {
        return append(type, payload, 0, payload.byteSize(), false);
    }

    /**
     * Like {@link #append(int, MemorySegment, long, long)}, but does not throw for want of room.
     *
     * @param type the record's type
     * @param source holds the payload
     * @param offset where the payload starts in it
     * @param size 0 bytes to 1 GiB
     * @return the record's position, or -1 if the log or its file system has no room
     * @throws IndexOutOfBoundsException if the part does not lie in the source
     */
    public long tryAppend(int type, MemorySegment source, long offset, long size) {
        Objects.checkFromIndexSize(offset, size, source.byteSize());
        return append(type, source, offset, size, false);
    }

    /**
     * Like {@link #append(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @return the record's position, for {@link #get}
     * @throws ArenaExhaustedException if there is no room
     */
    public long append(int type, byte[] payload) {
        return append(type, payload, 0, payload.length, true);
    }

    /**
     * Like {@link #tryAppend(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @return the record's position, or -1 if there is no room
     */
    public long tryAppend(int type, byte[] payload) {
        return append(type, payload, 0, payload.length, false);
    }

    private long append(int type, Object source, long offset, long size, boolean required) {
        checkWritable();
        supply.checkWritable();
        return appender.append(type, source, offset, size, required);
    }

    /** {@return a new reader at the start of the log} */
    public LogReader reader() {
        supply.checkUsable();
        return new LogStreamReader(supply, DamagedLogException::new);
    }

    /**
     * {@return a new reader that gets no record published before this call, and every record written after it} An
     * {@link #append} that is in progress may count as either.
     *
     * <p>It checks only the latest records of each open producer. The first call steps through the log 64 KiB at a
     * time, in a file only through what was written since it last had no writer; later calls go on from there.
     */
    public LogReader readerAtEnd() {
        supply.checkUsable();
        return reader(end.cursor().toBytes());
    }

    /**
     * {@return a new reader at a saved place}
     *
     * @param cursor from {@link LogReader#cursor()}
     * @throws IllegalArgumentException if the cursor is damaged, from another log, or from before a reset
     */
    public LogReader reader(byte[] cursor) {
        supply.checkUsable();
        LogStreamReader reader = new LogStreamReader(supply, DamagedLogException::new);
        reader.resume(LogCursor.parse(cursor));
        return reader;
    }

    /**
     * {@return a record's position, for {@link #get}} In a file it is the payload's offset, the same in every process.
     *
     * @param payload as claimed from a producer, or as delivered by a reader, of this log
     * @throws IllegalArgumentException if the segment does not lie in this log
     */
    public long positionOf(MemorySegment payload) {
        supply.checkUsable();
        long position = supply.offsetOf(payload);
        if (position < 0) {
            throw new IllegalArgumentException(payload + " is not in " + this);
        }
        return position;
    }

    /**
     * {@return a published record's payload, read-only and in place}
     *
     * @param position from {@link #append} or {@link #positionOf}. Any other is refused, except that in memory the
     *     bytes of a payload can pass for a record.
     * @throws IllegalArgumentException if no published record is there
     * @throws DamagedLogException if what is there in a file does not match its checksum
     */
    public MemorySegment get(long position) {
        supply.checkUsable();
        return supply.payloadAt(position, DamagedLogException::new);
    }

    /** {@return the bytes taken by records, their headers, and the unfilled parts of chunks} */
    public long used() {
        supply.checkUsable();
        return supply.used();
    }

    /**
     * Commits memory beyond what is used and faults it in, so that a writer that gets there waits for neither. It changes no
     * byte. Any thread may call it at any time, and a repeated call costs only what is new.
     *
     * @param bytes how far ahead; it stops at the capacity
     * @throws ArenaExhaustedException if the operating system refuses the memory, or the file's blocks
     * @throws UnsupportedOperationException if the log was opened read-only
     */
    public void commitAhead(long bytes) {
        checkWritable();
        supply.commitAhead(bytes);
    }

    /**
     * Forgets every record and keeps the pages. Readers from before throw, and old payloads may alias new ones. No
     * {@link #append} may run meanwhile.
     *
     * @throws IllegalStateException if a producer is open
     * @throws UnsupportedOperationException if the log is in a file
     */
    public void reset() {
        if (supply.isFile()) {
            throw new UnsupportedOperationException("A log in a file cannot be reset; start a new file instead");
        }
        supply.reset(appender::clear);
    }

    /**
     * Makes all that any process published before this call survive a power loss. Concurrent calls share a sync.
     * It has no effect on a log in memory.
     *
     * @throws UncheckedIOException if the device reports an error, or ever has since the log was opened, or if
     *     no name leads to the file any more
     */
    public void force() {
        supply.checkUsable();
        supply.force();
    }

    /**
     * Ends the log's producers, readers and payloads in this process, and frees its memory. It does not {@link #force}.
     * Closing again has no effect.
     *
     * @throws IllegalStateException if a native call or a channel is using a payload; the log then stays open
     */
    @Override
    public void close() {
        supply.settleAndClose();
    }

    private void checkWritable() {
        if (!writable) {
            throw new UnsupportedOperationException("The log was opened read-only");
        }
    }

    @Override
    public String toString() {
        return supply.usage().describe("RecordLog");
    }
}
