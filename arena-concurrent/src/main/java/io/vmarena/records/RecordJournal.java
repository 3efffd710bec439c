package io.vmarena.records;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.records.internal.journal.CommittingReader;
import io.vmarena.records.internal.journal.Journal;
import io.vmarena.records.internal.journal.JournalAppender;
import io.vmarena.records.internal.journal.JournalCursor;
import io.vmarena.records.internal.journal.JournalProducer;
import io.vmarena.records.internal.journal.JournalReader;
import io.vmarena.records.internal.journal.JournalSummary;
import io.vmarena.records.internal.journal.Reports;
import io.vmarena.records.internal.journal.Setting;
import io.vmarena.records.internal.journal.SpanReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;

/**
 * A log that can run for ever: a folder of log files, its <em>segments</em>, of which the oldest are deleted at a limit
 * of size or age. Any number of processes write and read it, and each may be killed at any moment. Thread-safe.
 *
 * <p>A {@link Producer}'s records arrive in its order, and records given to {@link #append} form one total order, across
 * all segments. Besides what a log's reader throws, a poll throws {@link OvertakenException} once if unread records were
 * deleted at a limit, and {@link DamagedLogException} once for a gap where segments are missing.
 */
public final class RecordJournal implements AutoCloseable {
    private final Journal journal;
    private final JournalAppender appender;

    RecordJournal(Path folder, JournalOptions options, boolean writable, Setting setting) throws IOException {
        journal = Journal.open(
                folder,
                options.chosen(),
                writable,
                new Reports(DamagedLogException::new, OvertakenException::new),
                setting);
        appender = new JournalAppender(journal);
    }

    /**
     * {@return the journal in a folder, with the limits that are stored there}
     *
     * @param folder as for {@link #open(Path, JournalOptions)}
     * @throws IOException if the folder cannot be used, or its journal is of a newer format
     */
    public static RecordJournal open(Path folder) throws IOException {
        return open(folder, JournalOptions.defaults());
    }

    /**
     * {@return the journal in a folder} The folder must not be moved while it is open.
     *
     * @param folder is created if need be, on a local file system that has hard links; other files in it are left alone
     * @param options each limit that they set replaces the stored one, for every process
     * @throws IOException if the folder cannot be used, or its journal is of a newer format
     * @throws IllegalArgumentException if the options set a segment size above their size limit
     */
    public static RecordJournal open(Path folder, JournalOptions options) throws IOException {
        return new RecordJournal(folder, options, true, Setting.usual());
    }

    /**
     * {@return the journal in a folder, for reading only} It needs no write permission and changes nothing, so it deletes
     * nothing either. Writing and named readers are an {@link UnsupportedOperationException}. Its waiting readers cannot
     * ask to be woken, and look again once a millisecond.
     *
     * @param folder holds a journal
     * @throws IOException if it does not, or the journal is of a newer format
     */
    public static RecordJournal openReadOnly(Path folder) throws IOException {
        return new RecordJournal(folder, JournalOptions.defaults(), false, Setting.usual());
    }

    /**
     * {@return a new producer, the fastest way to write} A claim that was granted is published even at the size limit.
     * If its segment has ended meanwhile it is copied to the newest, and stays open should the disk refuse that.
     */
    public Producer producer() {
        return new JournalProducer(journal);
    }

    /**
     * Publishes a copy of a payload in the journal's total order, from any thread. While it is being copied it holds
     * back later records of that order from readers, and no others.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @throws ArenaExhaustedException if the disk is full, the record exceeds the size limit, or a named reader, which
     *     the message names, has yet to read what would have to be deleted
     */
    public void append(int type, MemorySegment payload) {
        appender.write(type, payload, 0, payload.byteSize(), true, null);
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
        appender.write(type, source, offset, size, true, null);
    }

    /**
     * Like {@link #append(int, MemorySegment)}, but says no at once if there is no room.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @return whether the record was published
     */
    public boolean tryAppend(int type, MemorySegment payload) {
        return appender.write(type, payload, 0, payload.byteSize(), false, null);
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
        return appender.write(type, source, offset, size, false, null);
    }

    /**
     * Like {@link #append(int, MemorySegment)}, but waits for room. A record above the size limit is refused at once.
     *
     * @param type the record's type
     * @param payload 0 bytes to 1 GiB, on or off the heap
     * @param timeout how long to wait for room
     * @return whether the record was published
     * @throws InterruptedException if the thread is interrupted before or during the wait
     */
    public boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        return appender.writeWithin(type, payload, 0, payload.byteSize(), timeout);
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
        return appender.writeWithin(type, source, offset, size, timeout);
    }

    /**
     * Like {@link #append(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @throws ArenaExhaustedException if there is no room
     */
    public void append(int type, byte[] payload) {
        appender.write(type, payload, 0, payload.length, true, null);
    }

    /**
     * Like {@link #tryAppend(int, MemorySegment)}, for an array.
     *
     * @param type the record's type
     * @param payload the bytes to copy
     * @return whether the record was published
     */
    public boolean tryAppend(int type, byte[] payload) {
        return appender.write(type, payload, 0, payload.length, false, null);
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
        return appender.writeWithin(type, payload, 0, payload.length, timeout);
    }

    /** {@return a new reader at the oldest record kept} It keeps nothing from being deleted. */
    public LogReader reader() {
        return JournalReader.atStart(journal);
    }

    /**
     * {@return a new reader at a saved place} It keeps nothing from being deleted. If records after that place are gone,
     * its first poll says so.
     *
     * @param cursor from {@link LogReader#cursor()}
     * @throws IllegalArgumentException if the cursor is damaged, from another journal, or from a history that a restore has undone
     */
    public LogReader reader(byte[] cursor) {
        return JournalReader.at(journal, JournalCursor.parse(cursor));
    }

    /**
     * {@return a new reader that gets no record published before this call, and every record written after it} It keeps
     * nothing from being deleted. An {@link #append} that is in progress may count as either.
     */
    public LogReader readerAtEnd() {
        return JournalReader.atEnd(journal);
    }

    /**
     * {@return a new reader of what was published between two times, both included} It gets each such record that is
     * still kept, in the usual orders, and normally none from more than two seconds outside. If {@code to} is yet to
     * come, it follows the journal until then. After a poll has come to the end, it {@linkplain RecordReader#isDrained is
     * drained}. It keeps nothing from being deleted, and its cost does not grow with what lies before {@code from}.
     *
     * <p>Times are those of the writers' clocks. Where one was set back, so that a time has passed twice, the reader
     * may get only one of the two passes, or all between them. What release 0.2.0 wrote is found to the segment.
     *
     * @param from {@link Instant#MIN} for the oldest record kept
     * @param to {@link Instant#MAX} to follow for good
     * @throws IllegalArgumentException if {@code to} is before {@code from}
     */
    public LogReader reader(Instant from, Instant to) {
        return SpanReader.between(journal, from, to);
    }

    /**
     * {@return the reader of a name, at its last commit} A new name starts at the oldest record kept, and exists from this
     * call on until it is {@linkplain #removeReader removed}.
     *
     * @param name any string
     * @throws IOException if the reader's files cannot be read or written
     * @throws IllegalStateException if a reader of this name is open, in this process or another
     */
    public NamedReader reader(String name) throws IOException {
        return CommittingReader.open(journal, name);
    }

    /**
     * {@return the named readers, sorted by name} Any thread may ask, also in a journal that is read-only, and whatever
     * the readers are doing. It reads no record, and its cost does not grow with their backlogs.
     *
     * @throws IOException if their files cannot be read
     */
    public List<ReaderStatus> readers() throws IOException {
        return JournalSummary.readersOf(journal).stream()
                .map(reader -> new ReaderStatus(reader.name(), reader.lag(), reader.held(), reader.overtaken()))
                .toList();
    }

    /**
     * Deletes the segments that every named reader has committed, whatever the limits. With no named reader it deletes
     * nothing, and the newest segment stays.
     *
     * @throws IOException if a reader's files cannot be read, or a segment cannot be deleted
     */
    public void trim() throws IOException {
        journal.trim();
    }

    /**
     * Gets the next bytes of the journal ready, so that writers meet no page fault and wait for no device. Call it from a
     * spare thread, often enough to stay ahead of them. Towards the end of a segment it also readies the next one, and
     * deletes what the size limit needs for that, unless a named reader forbids it. On Windows it readies none.
     *
     * @param bytes how far ahead of the writers, up to the end of the next segment
     * @throws ArenaExhaustedException if the disk is full
     */
    public void commitAhead(long bytes) {
        journal.commitAhead(bytes);
    }

    /**
     * Forgets a named reader, so that it keeps nothing from being deleted. An unknown name has no effect.
     *
     * @param name as given to {@link #reader(String)}
     * @throws IOException if the reader's files cannot be deleted
     * @throws IllegalStateException if a reader of this name is open, in this process or another
     */
    public void removeReader(String name) throws IOException {
        CommittingReader.remove(journal, name);
    }

    /**
     * Makes all that any process published before this call survive a power loss, in every segment. Concurrent calls
     * share a sync. Windows promises that only for what this opener wrote, so there each writer must force for itself.
     *
     * @throws UncheckedIOException if a new opener of the folder might not find it all: if the journal was deleted,
     *     replaced or overwritten, or if it keeps a segment that the device has failed to write, now or under an earlier
     *     opener
     */
    public void force() {
        journal.force();
    }

    /**
     * Ends the journal's producers, readers and payloads in this process, and frees its readers' names. It neither forces
     * nor commits. Closing again has no effect.
     *
     * @throws IllegalStateException if a native call or a channel is using a payload; close again once it has ended
     */
    @Override
    public void close() {
        journal.close();
    }

    @Override
    public String toString() {
        return journal.describe("RecordJournal");
    }
}
