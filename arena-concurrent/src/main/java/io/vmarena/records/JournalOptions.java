package io.vmarena.records;

import io.vmarena.records.internal.journal.folder.Limits;
import java.time.Duration;

/**
 * The limits of a {@link RecordJournal}. Immutable.
 *
 * <p>A journal stores its limits in its folder. Opening it with options changes those that were set by a {@code with}
 * method, for every process, and keeps the others as they are stored.
 */
public final class JournalOptions {
    private final Limits chosen;

    private JournalOptions(Limits chosen) {
        this.chosen = chosen;
    }

    /** {@return options that set nothing} A new journal then has segments of 64 MiB, and deletes none. */
    public static JournalOptions defaults() {
        return new JournalOptions(Limits.noneChosen());
    }

    /**
     * {@return these options with another size for the segments that begin from now on} A segment takes at most half of
     * the {@linkplain #withMaxSize size limit}, unless one record needs more.
     *
     * @param bytes up to 64 GiB, with the header of 4 KiB; it is rounded up to a multiple of 4 KiB, and to 8 KiB
     */
    public JournalOptions withSegmentSize(long bytes) {
        return new JournalOptions(chosen.withSegmentSize(bytes));
    }

    /**
     * {@return these options with a limit on the total size of the segments} The newest counts at its full size.
     *
     * @param bytes at least 16 KiB; {@link Long#MAX_VALUE} lifts the limit
     */
    public JournalOptions withMaxSize(long bytes) {
        return new JournalOptions(chosen.withMaxSize(bytes));
    }

    /**
     * {@return these options with an age after which records are deleted} None goes sooner, except for the size limit.
     * While a process has the journal open for writing, each goes within a quarter of that age more, and 2 seconds.
     *
     * @param age positive; it counts while the machine is up, whatever its clock is set to; a thousand years or more lift the limit
     */
    public JournalOptions withMaxAge(Duration age) {
        return new JournalOptions(chosen.withMaxAge(age));
    }

    /**
     * {@return these options with another answer to a named reader that lags}
     *
     * @param dropUnread true to delete at the limits what it has yet to read; false, the default, to keep that and
     *     refuse writers at the size limit
     */
    public JournalOptions withDropUnread(boolean dropUnread) {
        return new JournalOptions(chosen.withDropUnread(dropUnread));
    }

    Limits chosen() {
        return chosen;
    }

    @Override
    public String toString() {
        return "JournalOptions[" + chosen + "]";
    }
}
