package io.vmarena.bench.sweep;

import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One timed run of one contender in one cell.
 *
 * @param entrant the contender, and its kind of reader
 * @param garbage heap bytes, of all threads on both sides
 * @param lineBefore the nanoseconds that a cache line took between the cores
 */
public record Turn(
        String cell, String entrant, long records, long nanos, long garbage, double lineBefore, double lineAfter) {
    public static Turn parse(String line) {
        String[] fields = line.split("\t", -1);
        return new Turn(
                fields[0],
                fields[1],
                Long.parseLong(fields[2]),
                Long.parseLong(fields[3]),
                Long.parseLong(fields[4]),
                Double.parseDouble(fields[5]),
                Double.parseDouble(fields[6]));
    }

    public String toLine() {
        return Stream.of(cell, entrant, records, nanos, garbage, lineBefore, lineAfter)
                .map(String::valueOf)
                .collect(Collectors.joining("\t"));
    }

    Optional<Mood> mood() {
        return Mood.between(lineBefore, lineAfter);
    }
}
