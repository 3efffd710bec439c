package io.vmarena.records.internal.journal.folder;

import io.vmarena.internal.Requests;
import io.vmarena.records.internal.log.SegmentLog;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * A journal's limits, as they are stored or as an opener has chosen some of them.
 *
 * @param dropUnread 1 for yes and 0 for no
 */
public record Limits(long segmentSize, long maxSize, long maxAgeMillis, long dropUnread) {
    public static final long NONE = Long.MAX_VALUE;

    /** An opener leaves this limit as it is stored. A stored word that is damaged reads the same. */
    static final long UNSET = -1;

    public static final long PAGE = SegmentLog.HEADER_SIZE;

    private static final long DEFAULT_SEGMENT = 64 << 20;
    private static final long SMALLEST_SEGMENT = 2 * PAGE;
    private static final long LARGEST_SEGMENT = 64L << 30;

    // Anything larger is as good as none, and would not fit a checked word.
    private static final long LARGEST_SIZE = 1L << 56;
    private static final long LONGEST_AGE_DAYS = 365_000;

    public static Limits noneChosen() {
        return new Limits(UNSET, UNSET, UNSET, UNSET);
    }

    public Limits withSegmentSize(long bytes) {
        if (bytes <= 0 || bytes > LARGEST_SEGMENT) {
            throw new IllegalArgumentException("A segment has 1 to " + LARGEST_SEGMENT + " bytes, not " + bytes);
        }
        return new Limits(Math.max(SMALLEST_SEGMENT, Requests.alignUp(bytes, PAGE)), maxSize, maxAgeMillis, dropUnread);
    }

    public Limits withMaxSize(long bytes) {
        if (bytes < 2 * SMALLEST_SEGMENT) {
            throw new IllegalArgumentException(
                    "The size limit must be at least " + 2 * SMALLEST_SEGMENT + " bytes, not " + bytes);
        }
        return new Limits(segmentSize, bytes < LARGEST_SIZE ? bytes : NONE, maxAgeMillis, dropUnread);
    }

    public Limits withMaxAge(Duration age) {
        if (!age.isPositive()) {
            throw new IllegalArgumentException("The age limit must be positive, not " + age);
        }
        long millis = age.toDays() < LONGEST_AGE_DAYS ? age.plusNanos(999_999).toMillis() : NONE;
        return new Limits(segmentSize, maxSize, millis, dropUnread);
    }

    public Limits withDropUnread(boolean drop) {
        return new Limits(segmentSize, maxSize, maxAgeMillis, drop ? 1 : 0);
    }

    public void checkConsistent() {
        if (maxSize != UNSET && segmentSize > Requests.alignUp(Math.min(maxSize, LARGEST_SIZE), PAGE)) {
            throw new IllegalArgumentException(
                    "A segment of " + segmentSize + " bytes exceeds the size limit of " + maxSize);
        }
    }

    /** Fills what is unset with the defaults, which delete nothing. */
    Limits orDefaults() {
        return new Limits(
                segmentSize == UNSET ? DEFAULT_SEGMENT : segmentSize,
                maxSize == UNSET ? NONE : maxSize,
                maxAgeMillis == UNSET ? NONE : maxAgeMillis,
                dropUnread == UNSET ? 0 : dropUnread);
    }

    /** Two must fit, or each roll would delete the segment that live readers are in. */
    public long sizeOfNextSegment() {
        return Math.max(SMALLEST_SEGMENT, Math.min(segmentSize, (maxSize / 2) & -PAGE));
    }

    public boolean dropsUnread() {
        return dropUnread == 1;
    }

    @Override
    public String toString() {
        List<String> set = new ArrayList<>();
        if (segmentSize != UNSET) {
            boolean cut = maxSize != UNSET && sizeOfNextSegment() < segmentSize;
            set.add("segmentSize=" + (cut ? sizeOfNextSegment() + " (cut from " + segmentSize + ")" : segmentSize));
        }
        if (maxSize != UNSET) {
            set.add("maxSize=" + (maxSize == NONE ? "none" : Long.toString(maxSize)));
        }
        if (maxAgeMillis != UNSET) {
            set.add("maxAge="
                    + (maxAgeMillis == NONE
                            ? "none"
                            : Duration.ofMillis(maxAgeMillis).toString()));
        }
        if (dropUnread != UNSET) {
            set.add("dropUnread=" + dropsUnread());
        }
        return String.join(", ", set);
    }
}
