package io.vmarena.records.internal.ipc;

import io.vmarena.internal.Requests;

/**
 * Where things are in a queue file. All of it follows from the file's size.
 *
 * <pre>
 * | header | ring of announcements | hazards | an owner for each unit | a state for each unit | units |
 * </pre>
 */
final class QueueLayout {
    static final long SMALLEST_SIZE = 4096;
    static final long LARGEST_SIZE = 1L << 40;

    /** Bounds every search of the tables, whatever the size. */
    private static final int MOST_UNITS = 1 << 14;

    /** Each producer with unread records holds a unit, so a small queue still has about this many. */
    private static final int USUAL_UNITS = 1 << 10;

    private static final long SMALLEST_UNIT = 256;

    /** A full chunk then takes 16 atomic updates. */
    private static final long USUAL_UNIT = 4096;

    /** Two cache lines, as processors fetch them in pairs. */
    private static final long HAZARD_STRIDE = 128;

    private static final int MOST_ENTRIES = 256;
    private static final int MOST_HAZARDS = 256;
    private static final long BYTES_PER_HAZARD = 32 << 10;

    final long size;
    final long unitSize;
    final int units;
    final int entries;
    final int hazards;
    private final long firstHazard;
    private final long firstOwner;
    private final long firstState;
    private final long firstUnit;

    QueueLayout(long size) {
        this.size = size;
        unitSize = Math.max(
                Math.clamp(Long.highestOneBit(size / USUAL_UNITS), SMALLEST_UNIT, USUAL_UNIT),
                2 * Long.highestOneBit((size - 1) / MOST_UNITS));
        long tableSize = size / unitSize * Long.BYTES;
        entries = Math.min(MOST_ENTRIES, (int) Long.highestOneBit(size / unitSize));
        hazards = Math.clamp(size / BYTES_PER_HAZARD, 1, MOST_HAZARDS);
        firstHazard = QueueHeader.SIZE + (long) entries * Long.BYTES;
        firstOwner = firstHazard + hazards * HAZARD_STRIDE;
        firstState = firstOwner + tableSize;
        firstUnit = Requests.alignUp(firstState + tableSize, Math.min(unitSize, USUAL_UNIT));
        // A word to spare, for the header that threads which wrongly share a producer may clear behind the last unit.
        units = (int) ((size - firstUnit - Long.BYTES) / unitSize);
    }

    long entry(long ticket) {
        return QueueHeader.SIZE + (ticket & (entries - 1)) * Long.BYTES;
    }

    long hazard(int index) {
        return firstHazard + index * HAZARD_STRIDE;
    }

    long hazardHolder(int index) {
        return hazard(index) + Long.BYTES;
    }

    long owner(int unit) {
        return firstOwner + (long) unit * Long.BYTES;
    }

    long state(int unit) {
        return firstState + (long) unit * Long.BYTES;
    }

    long start(int unit) {
        return firstUnit + unit * unitSize;
    }

    /** Returns the first unit that begins at this offset or later. */
    int unitFrom(long offset) {
        return unitsFor(offset - firstUnit);
    }

    int unitsFor(long bytes) {
        return (int) Math.ceilDiv(bytes, unitSize);
    }
}
