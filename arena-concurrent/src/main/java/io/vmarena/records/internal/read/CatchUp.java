package io.vmarena.records.internal.read;

/**
 * Keeps the {@link Distance} of a reader that has no count to look at. Its look is a series of polls that ends with one
 * that comes back short, and its writers may be hot if that brought more than one record.
 */
final class CatchUp {
    /** Delivered during this look. */
    long bytes;

    private final Distance distance = new Distance();
    private long records;
    private boolean underWay;
    private boolean paused;

    void beforePoll() {
        if (!underWay) {
            paused = distance.pauseIfHot();
            bytes = 0;
            records = 0;
            underWay = true;
        }
    }

    void afterPoll(int delivered, int limit) {
        records += delivered;
        if (delivered < limit) {
            underWay = false;
            distance.afterLook(paused, bytes);
            distance.setHot(records > 1 && distance.isWorthChecking());
        }
    }
}
