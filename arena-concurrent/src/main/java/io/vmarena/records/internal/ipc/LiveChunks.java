package io.vmarena.records.internal.ipc;

import java.util.Arrays;

/**
 * Finds the live chunks among those that were live the last time and those announced since. So it searches the table only
 * once the ring has moved on by more than its length. For any thread.
 */
final class LiveChunks {
    private final QueueFile file;
    private final Announcements announcements;

    /** Each that is stored stays true, so the last store may be any. It carries only its own final fields. */
    private volatile Known known = new Known(0, new long[0]);

    /** Of the chunks with tickets below the count, no others will be live again. */
    @SuppressWarnings("ArrayRecordComponent") // never changed or compared
    private record Known(long count, long[] entries) {}

    LiveChunks(QueueFile file, Announcements announcements) {
        this.file = file;
        this.announcements = announcements;
    }

    /** Returns their entries, which the caller must not change. */
    long[] entries() {
        Known last = known;
        long count = announcements.count();
        if (count == last.count && areLive(last.entries)) {
            return last.entries;
        }
        long[] entries = since(last, count);
        known = new Known(count, entries);
        return entries;
    }

    private long[] since(Known last, long count) {
        if (count < last.count || count - last.count > file.layout.entries) {
            return announcements.searchTable(0, count);
        }
        long[] entries = Arrays.copyOf(last.entries, last.entries.length + (int) (count - last.count));
        int next = last.entries.length;
        for (long ticket = last.count; ticket < count; ticket++) {
            long entry = announcements.entryOf(ticket);
            if (entry == Announcements.NO_ENTRY) {
                return announcements.searchTable(0, count);
            }
            entries[next++] = entry;
        }
        int live = 0;
        for (long entry : entries) {
            if (isLive(entry)) {
                entries[live++] = entry;
            }
        }
        return Arrays.copyOf(entries, live);
    }

    private boolean areLive(long[] entries) {
        for (long entry : entries) {
            if (!isLive(entry)) {
                return false;
            }
        }
        return true;
    }

    private boolean isLive(long entry) {
        return ChunkState.isLive(file.state(Announcements.unit(entry)), Announcements.ticket(entry));
    }
}
