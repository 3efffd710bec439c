package io.vmarena.os.posix;

/**
 * Where large reservations have just given up their addresses. The next of about the same size goes there, right behind
 * what is kept of the last, so that the kept parts merge into one mapping. Put anywhere else, each would leave a hole
 * that is a little too small for the next, and 2,000 closes would use up the address space. They are only hints.
 */
final class Vacancies {
    static final long NONE = 0;

    /** As many as there can be reservations of the default capacity. */
    private static final int MOST = 2048;

    /** Oldest first: a page's address plus the {@link #classOf class} of a size. Guarded by this object. */
    private final long[] places = new long[MOST];

    private int count;

    synchronized void add(long address, long size) {
        if (count == MOST) {
            remove(0);
        }
        places[count++] = address + classOf(size);
    }

    /** Returns the latest address that was left by a reservation of about this size, or {@link #NONE}. */
    synchronized long take(long size) {
        for (int index = count - 1; index >= 0; index--) {
            long place = places[index];
            if (place % Long.SIZE == classOf(size)) {
                remove(index);
                return place - classOf(size);
            }
        }
        return NONE;
    }

    private void remove(int index) {
        System.arraycopy(places, index + 1, places, index, count - index - 1);
        count--;
    }

    private static int classOf(long size) {
        return Long.numberOfLeadingZeros(size);
    }
}
