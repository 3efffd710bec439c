package io.vmarena.records.internal.ipc;

/**
 * Who holds each unit: a tag, or 0. A chunk's units are taken from the first on and freed from the last back, each by a
 * CAS of its tag. So what a tag holds always begins at its first unit, and any number of processes may free it at once.
 */
final class Units {
    static final long NO_RUN = -1;

    /** Searches start again at the first unit after each stretch of this size, which keeps a calm queue in the cache. */
    private static final long WARM_BYTES = 4 << 20;

    private final QueueFile file;
    private final int count;
    private final int warmUnits;

    Units(QueueFile file) {
        this.file = file;
        count = file.layout.units;
        warmUnits = file.layout.unitsFor(WARM_BYTES);
    }

    /** A <em>run</em> is a first unit and a count, in 16 bits each. */
    static long run(int first, int count) {
        return (long) first << Short.SIZE | count;
    }

    static int first(long run) {
        return (char) (run >>> Short.SIZE);
    }

    static int count(long run) {
        return (char) run;
    }

    int rover() {
        return Math.floorMod(file.get(QueueHeader.ROVER), count);
    }

    /** Takes {@code least} to {@code wanted} units in a row, none of them in the kept run, or returns {@link #NO_RUN}. */
    long take(long tag, int least, int wanted, long kept) {
        int rover = rover();
        long run = takeBetween(rover, count, tag, least, wanted, kept);
        return run != NO_RUN ? run : takeBetween(0, Math.min(count, rover + least - 1), tag, least, wanted, kept);
    }

    private long takeBetween(int from, int to, long tag, int least, int wanted, long kept) {
        for (int first = findFree(from, to, least, kept); first >= 0; first = findFree(first + 1, to, least, kept)) {
            int end = first;
            while (end < Math.min(first + wanted, count)
                    && isFree(end, kept)
                    && file.compareAndSet(file.layout.owner(end), 0, tag)) {
                end++;
            }
            if (end - first >= least) {
                file.set(QueueHeader.ROVER, end / warmUnits == first / warmUnits ? end : 0);
                return run(first, end - first);
            }
            release(tag, first);
        }
        return NO_RUN;
    }

    boolean hasFree(int least) {
        return findFree(0, count, least, 0) >= 0;
    }

    private int findFree(int from, int to, int least, long kept) {
        int first = from;
        for (int unit = from; first + least <= to; unit++) {
            if (!isFree(unit, kept)) {
                first = unit + 1;
            } else if (unit + 1 - first == least) {
                return first;
            }
        }
        return -1;
    }

    private boolean isFree(int unit, long kept) {
        return file.tag(unit) == 0 && (unit < first(kept) || unit >= first(kept) + count(kept));
    }

    /** Returns the unit after those, from this one on, that have a tag. */
    int endOf(long tag, int from) {
        int end = from;
        while (end < count && file.tag(end) == tag) {
            end++;
        }
        return end;
    }

    /** Frees what a tag holds from a unit on. Nobody may be using or taking any of it. */
    void release(long tag, int from) {
        if (free(tag, from)) {
            reportRoom();
        }
    }

    private boolean free(long tag, int from) {
        int end = endOf(tag, from);
        for (int unit = end - 1; unit >= from; unit--) {
            file.compareAndSet(file.layout.owner(unit), tag, 0);
        }
        return end > from;
    }

    /** Frees the units of a chunk that lie wholly behind the word at this offset, where its frames end for good. */
    void releaseBehind(long tag, long lastWord) {
        release(tag, file.layout.unitFrom(lastWord + Long.BYTES));
    }

    /** Frees a chunk that has been read to its end, unless its state is no longer this one. */
    boolean retire(int unit, long state, long tag) {
        boolean retired = file.changeState(unit, state, ChunkState.done(tag));
        if (retired) {
            free(tag, unit);
            reportRoom(); // even if another freed it first, who may be stopped before its report
        }
        return retired;
    }

    long releases() {
        return file.get(QueueHeader.RELEASES);
    }

    /** Follows anything that may have made room. If the CAS fails, another has changed the word since it was loaded. */
    void reportRoom() {
        long releases = releases();
        file.compareAndSet(QueueHeader.RELEASES, releases, releases + 1);
        file.roomBell.ring();
    }

    long heldBytes() {
        int held = 0;
        for (int unit = 0; unit < count; unit++) {
            held += file.tag(unit) == 0 ? 0 : 1;
        }
        return held * file.layout.unitSize;
    }
}
