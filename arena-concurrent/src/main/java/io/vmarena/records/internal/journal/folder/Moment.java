package io.vmarena.records.internal.journal.folder;

/**
 * A time in milliseconds, by two clocks.
 *
 * @param wall since 1970, as the machine had it
 * @param age by the journal's {@link AgeClock}, or {@link #UNTIMED}
 */
public record Moment(long wall, long age) {
    public static final long UNTIMED = 0;
}
