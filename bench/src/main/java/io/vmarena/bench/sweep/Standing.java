package io.vmarena.bench.sweep;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * How one path did in one mood.
 *
 * @param scores of the cells in which every entrant had a turn in this mood; in another the best might be missing
 * @param cells how many the path has
 * @param lineNanos the mean time of a cache line between the cores
 */
public record Standing(Route route, Mood mood, List<Score> scores, int cells, double lineNanos) {
    /** An object for each record would be 16 bytes or more. */
    private static final double NO_GARBAGE = 1;

    /**
     * One cell in one mood.
     *
     * @param rates each entrant's, in millions a second
     * @param garbage our heap bytes for each record
     */
    public record Score(String cell, Map<String, Double> rates, double garbage) {
        /** Returns our best rate over the best of all peers. */
        public double ratio() {
            return best(true) / best(false);
        }

        private double best(boolean ours) {
            return rates.entrySet().stream()
                    .filter(rate -> isOurs(rate.getKey()) == ours)
                    .mapToDouble(Map.Entry::getValue)
                    .max()
                    .orElseThrow();
        }
    }

    /** Returns a standing for each mood that has a whole cell. */
    public static List<Standing> of(Route route, List<Turn> turns) {
        List<String> entrants = turns.stream().map(Turn::entrant).distinct().toList();
        Map<String, List<Turn>> byCell = group(turns, Turn::cell);
        List<Standing> standings = new ArrayList<>();
        for (Mood mood : Mood.values()) {
            List<Score> scores = new ArrayList<>();
            byCell.forEach(
                    (cell, all) -> score(cell, entrants, inMood(all, mood)).ifPresent(scores::add));
            double line = inMood(turns, mood).stream().collect(Collectors.averagingDouble(Turn::lineBefore));
            if (!scores.isEmpty()) {
                standings.add(new Standing(route, mood, scores, byCell.size(), line));
            }
        }
        return standings;
    }

    private static Optional<Score> score(String cell, List<String> entrants, List<Turn> turns) {
        Map<String, List<Turn>> byEntrant = group(turns, Turn::entrant);
        if (byEntrant.size() < entrants.size()) {
            return Optional.empty();
        }
        Map<String, Double> rates = new LinkedHashMap<>();
        for (String entrant : entrants) {
            // All records over all time. A mean or median of the turns' rates would make light of a rare, long stall.
            List<Turn> own = byEntrant.getOrDefault(entrant, List.of());
            rates.put(
                    entrant,
                    1e3 * records(own) / own.stream().mapToLong(Turn::nanos).sum());
        }
        List<Turn> ours = turns.stream().filter(turn -> isOurs(turn.entrant())).toList();
        return Optional.of(
                new Score(cell, rates, ours.stream().mapToLong(Turn::garbage).sum() / records(ours)));
    }

    private static double records(List<Turn> turns) {
        return turns.stream().mapToDouble(Turn::records).sum();
    }

    private static List<Turn> inMood(List<Turn> turns, Mood mood) {
        return turns.stream()
                .filter(turn -> turn.mood().equals(Optional.of(mood)))
                .toList();
    }

    private static Map<String, List<Turn>> group(List<Turn> turns, Function<Turn, String> key) {
        return turns.stream().collect(Collectors.groupingBy(key, LinkedHashMap::new, Collectors.toList()));
    }

    private static boolean isOurs(String entrant) {
        return entrant.startsWith(Route.OURS);
    }

    /** Returns the geometric mean of the cells' ratios. */
    public double mean() {
        return Math.exp(scores.stream().collect(Collectors.averagingDouble(score -> Math.log(score.ratio()))));
    }

    public Score worst() {
        return scores.stream().min(Comparator.comparingDouble(Score::ratio)).orElseThrow();
    }

    public double garbage() {
        return scores.stream().collect(Collectors.averagingDouble(Score::garbage));
    }

    /** Returns nothing for a path with no target. */
    public String verdict() {
        if (route.target().isEmpty()) {
            return "";
        }
        boolean met =
                mean() >= route.target().getAsDouble() && worst().ratio() >= route.floor() && garbage() < NO_GARBAGE;
        return (met ? "met" : "MISSED") + (scores.size() < cells ? " in these cells" : "");
    }
}
