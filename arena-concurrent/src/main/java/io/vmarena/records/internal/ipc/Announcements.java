package io.vmarena.records.internal.ipc;

import java.util.Arrays;

/**
 * The ring that gives chunks their tickets, and so one order. A CAS of its entry announces a chunk, and whoever finds
 * that entry takes the two remaining steps, so a writer that stalls or dies in between holds up nobody. Each chunk
 * whose ticket is below the count is live or done.
 *
 * <p>An <em>entry</em> is a ticket plus one above 16 bits for the chunk's first unit. Later tickets overwrite it; the
 * table of states still has the chunk.
 */
final class Announcements {
    static final long NO_ENTRY = 0;
    private static final int UNIT_BITS = 16;

    private final QueueFile file;

    Announcements(QueueFile file) {
        this.file = file;
    }

    static long entry(long ticket, int unit) {
        return ticket + 1 << UNIT_BITS | unit;
    }

    static long ticket(long entry) {
        return (entry >>> UNIT_BITS) - 1;
    }

    static int unit(long entry) {
        return (int) entry & (1 << UNIT_BITS) - 1;
    }

    /** Makes the chunk at the caller's unit live and busy, and returns its ticket. */
    long announce(int unit) {
        while (true) {
            long ticket = count();
            long place = file.layout.entry(ticket);
            long old = file.get(place);
            if (ticket(old) < ticket) {
                file.set(file.layout.state(unit), ChunkState.of(ticket, ChunkState.OFFERED));
                if (file.compareAndSet(place, old, entry(ticket, unit))) {
                    finish(ticket, unit);
                    return ticket;
                }
            }
            finishLast();
        }
    }

    /** Finishes the announcement that is under way, if there is one. */
    void finishLast() {
        long ticket = count();
        long entry = file.get(file.layout.entry(ticket));
        if (ticket(entry) == ticket) {
            finish(ticket, checkedUnit(entry, file.layout.entry(ticket)));
        }
    }

    private void finish(long ticket, int unit) {
        file.changeState(unit, ChunkState.of(ticket, ChunkState.OFFERED), ChunkState.of(ticket, ChunkState.BUSY));
        file.compareAndSet(QueueHeader.TICKETS, ticket, ticket + 1);
    }

    /** Returns the next ticket, having checked that the ring agrees. */
    long count() {
        while (true) {
            long count = file.get(QueueHeader.TICKETS);
            long place = file.layout.entry(count);
            long found = ticket(file.get(place));
            if (count >= 0 && (found == count || found == Math.max(count - file.layout.entries, -1))) {
                return count;
            }
            if (count == file.get(QueueHeader.TICKETS)) {
                throw file.damage(place, "an announcement does not match the count at position " + QueueHeader.TICKETS);
            }
        }
    }

    /** Returns the entry for a ticket below the count, or {@link #NO_ENTRY} if it has been overwritten. */
    long entryOf(long ticket) {
        long place = file.layout.entry(ticket);
        long entry = file.get(place);
        checkedUnit(entry, place);
        return ticket(entry) == ticket ? entry : NO_ENTRY;
    }

    /** Returns the entries of the live chunks with tickets in a range, which the ring may have overwritten. */
    long[] searchTable(long from, long to) {
        long[] entries = new long[file.layout.entries];
        int count = 0;
        for (int unit = 0; unit < file.layout.units; unit++) {
            long state = file.state(unit);
            long ticket = ChunkState.ticket(state);
            file.checkState(unit, state);
            if (ChunkState.isLive(state) && ticket >= from && ticket < to) {
                entries = count < entries.length ? entries : Arrays.copyOf(entries, 2 * count);
                entries[count++] = entry(ticket, unit);
            }
        }
        return Arrays.copyOf(entries, count);
    }

    int checkedUnit(long entry, long place) {
        if (unit(entry) >= file.layout.units || ticket(entry) > file.get(QueueHeader.TICKETS)) {
            throw file.damage(place, "it names a chunk that was never announced");
        }
        return unit(entry);
    }
}
