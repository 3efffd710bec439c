package io.vmarena.records.internal.ipc;

import java.util.Arrays;

/** The chunks that the reader has yet to admit, by ticket: from the ring, or from the table where the ring has moved on. */
final class Arrivals {
    private static final long[] NONE = {};

    private final QueueFile file;
    private final Announcements announcements;

    /** The first ticket that is neither admitted nor among those found in the table. */
    private long next;

    /** The count of tickets when the poll began. */
    private long horizon;

    private long[] found = NONE;
    private int nextFound;

    Arrivals(QueueFile file, Announcements announcements) {
        this.file = file;
        this.announcements = announcements;
    }

    void refresh() {
        // By the ring and not the count, which a writer that has died may have left behind.
        if (Announcements.ticket(file.get(file.layout.entry(horizon))) != Math.max(horizon - file.layout.entries, -1)) {
            announcements.finishLast();
            long count = announcements.count();
            if (count < horizon) {
                throw file.damage(QueueHeader.TICKETS, "the count of chunks has gone back");
            }
            horizon = count;
        }
    }

    /** Returns the next chunk's entry, or {@link Announcements#NO_ENTRY}. The chunk may have been freed since. */
    long peek() {
        if (nextFound == found.length && next < horizon) {
            long entry = announcements.entryOf(next);
            if (entry != Announcements.NO_ENTRY) {
                return entry;
            }
            searchTable();
        }
        return nextFound < found.length ? found[nextFound] : Announcements.NO_ENTRY;
    }

    void advance() {
        if (nextFound < found.length) {
            nextFound++;
        } else {
            next++;
        }
    }

    private void searchTable() {
        long[] entries = announcements.searchTable(next, horizon);
        Arrays.sort(entries);
        found = entries;
        nextFound = 0;
        next = horizon;
    }
}
