package io.vmarena.records.internal.journal;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** What a journal should hold and its readers should get, as sets of record ids. No id is used twice. */
final class Truth {
    private static final int MOST_REPORTS = 1000;

    /** What was published, without what a restore has undone. */
    BitSet history = new BitSet();

    /** What the limits and the named readers have at some time allowed to go. */
    final BitSet deletable = new BitSet();

    /**
     * What a backup of an abandoned history has put before segments that it left in place. A reader that crosses the seam
     * is told, but one behind it goes on in the history that it knew.
     */
    final BitSet beforeASeam = new BitSet();

    /** Whether anything has happened that may cost a record. */
    boolean harmed;

    long delivered;

    /** For each id, the history before it and the true time. */
    private final List<BitSet> pasts = new ArrayList<>();

    private final List<Long> times = new ArrayList<>();

    /**
     * What a reader has behind it.
     *
     * @param got must not come again
     * @param settled need not come: it came, or the reader was told
     * @param reports since it last came to the end
     */
    record Place(BitSet got, BitSet settled, List<RuntimeException> reports) {
        Place(BitSet got, BitSet settled) {
            this(got, settled, new ArrayList<>());
        }

        Place copy() {
            return new Place(copyOf(got), copyOf(settled));
        }
    }

    static BitSet copyOf(BitSet ids) {
        return (BitSet) ids.clone();
    }

    static BitSet without(BitSet ids, BitSet others) {
        BitSet rest = copyOf(ids);
        rest.andNot(others);
        return rest;
    }

    int newId(long time) {
        pasts.add(copyOf(history));
        times.add(time);
        return times.size() - 1;
    }

    long timeOf(int id) {
        return times.get(id);
    }

    /** A record that a restore brings back claims all that came before it. */
    void goBack(BitSet earlier, BitSet found) {
        history = copyOf(earlier);
        history.or(found);
        found.stream().forEach(id -> history.or(pasts.get(id)));
    }

    /** Polls until nothing is left, adds what comes to a set, and returns the reports. */
    List<RuntimeException> drain(RecordReader reader, BitSet got) {
        return drain(reader, got, new ArrayList<>());
    }

    private List<RuntimeException> drain(RecordReader reader, BitSet got, List<RuntimeException> reports) {
        for (boolean more = true; more; ) {
            try {
                more = poll(reader, got, Integer.MAX_VALUE) > 0;
            } catch (DamagedLogException | OvertakenException report) {
                reports.add(report);
                assertThat(reports.size()).as("%s", report).isLessThan(MOST_REPORTS);
            }
        }
        return reports;
    }

    int poll(RecordReader reader, BitSet got, int limit) {
        return reader.poll(
                (id, payload) -> {
                    assertThat(payload.mismatch(Records.payload(id, (int) payload.byteSize())))
                            .isNegative();
                    assertThat(got.get(id)).as("%d comes again", id).isFalse();
                    got.set(id);
                    delivered++;
                },
                limit);
    }

    /** Drains a reader, which must get all or be told, and be told nothing without a cause. */
    void follow(RecordReader reader, Place place, boolean named) {
        BitSet before = copyOf(place.got);
        List<RuntimeException> reports = drain(reader, place.got, place.reports);
        place.settled.or(place.got);
        BitSet missed = without(history, place.settled);
        assertThat(without(without(place.got, before), history).stream())
                .as("never published")
                .isEmpty();
        if (reports.isEmpty()) {
            assertThat(without(missed, beforeASeam).stream())
                    .as("missed without a word")
                    .isEmpty();
        } else if (!harmed) {
            assertThat(reports).as("false alarm").allMatch(OvertakenException.class::isInstance);
            assertThat(named || missed.isEmpty()).as("false alarm %s", reports).isFalse();
        }
        place.settled.or(history);
        reports.clear();
    }

    /** Drains a new opener's reader, which must find all that may not go, or a report. Returns what it missed. */
    BitSet audit(RecordReader reader) {
        BitSet found = new BitSet();
        List<RuntimeException> reports = drain(reader, found);
        BitSet missed = without(history, found);
        if (reports.isEmpty()) {
            assertThat(without(missed, deletable).stream())
                    .as("gone without a word")
                    .isEmpty();
        }
        assertThat(harmed ? List.of() : reports).as("false alarm").isEmpty();
        return missed;
    }
}
