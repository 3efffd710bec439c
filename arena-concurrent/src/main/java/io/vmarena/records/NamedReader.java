package io.vmarena.records;

import java.io.IOException;

/**
 * A reader whose place a {@link RecordJournal} keeps. Unless the journal {@linkplain JournalOptions#withDropUnread drops
 * unread records}, it deletes none that comes after the last commit. For one thread at a time, but any may close it.
 */
public interface NamedReader extends LogReader, AutoCloseable {
    /**
     * Stores this reader's place atomically, after it has {@linkplain RecordJournal#force forced} the journal. The next
     * reader of this name resumes there, also after a power loss. Inside a handler, the record in hand counts as unread.
     *
     * @throws IOException if the place cannot be stored; the last commit then stands, or this one
     */
    void commit() throws IOException;

    /**
     * Moves this reader forward or back, for a program that stores its place together with its results. It commits
     * nothing. If records after the cursor are gone, the next poll says so.
     *
     * @param cursor from {@link #cursor()} of any reader of this journal
     * @throws IllegalArgumentException if the cursor is damaged or from another journal; the reader stays where it was
     */
    void moveTo(byte[] cursor);

    /** Lets another reader have the name. It does not commit. Closing again, or after the journal, has no effect. */
    @Override
    void close();
}
