package io.vmarena.bench.compare;

import static io.vmarena.bench.compare.Markdown.number;

import io.vmarena.bench.compare.ProbeTable.Ceiling;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The figures of one probe's forks, as tables. A contender's figure is the median of its forks. */
final class ProbeResults {
    private final ProbeTable table;
    private final Map<String, List<double[]>> forks = new LinkedHashMap<>();

    ProbeResults(ProbeTable table) {
        this.table = table;
    }

    void add(String contender, double... figures) {
        forks.computeIfAbsent(contender, first -> new ArrayList<>()).add(figures);
    }

    @Override
    public String toString() {
        List<String> figures = table.probe().figures();
        Markdown text = new Markdown(
                Stream.concat(Stream.of("contender"), figures.stream()).toArray(String[]::new));
        for (String contender : forks.keySet()) {
            text.row(Stream.concat(Stream.of(contender), figures.stream().map(figure -> cell(contender, figure)))
                    .toArray(String[]::new));
        }
        return "## " + table.group() + ": " + table.title() + "\n\n" + text + verdicts();
    }

    private String cell(String contender, String figure) {
        double[] sorted = sorted(contender, figure);
        String range = " (" + number(sorted[0]) + "-" + number(sorted[sorted.length - 1]) + ")";
        return number(median(contender, figure)) + (sorted.length == 1 ? "" : range);
    }

    private String verdicts() {
        List<Ceiling> settled = table.ceilings().stream()
                .filter(ceiling ->
                        forks.containsKey(ceiling.ours()) && forks.keySet().containsAll(ceiling.peers()))
                .toList();
        Markdown text = new Markdown("target", "against", "at most", "measured", "verdict");
        for (Ceiling ceiling : settled) {
            Optional<String> best =
                    ceiling.peers().stream().min(Comparator.comparingDouble(peer -> median(peer, ceiling.figure())));
            double measured = median(ceiling.ours(), ceiling.figure())
                    / best.map(peer -> median(peer, ceiling.figure())).orElse(1.0);
            text.row(
                    ceiling.ours() + ", " + ceiling.figure(),
                    best.orElse(""),
                    number(ceiling.limit()),
                    number(measured),
                    measured <= ceiling.limit() ? "met" : "MISSED");
        }
        return settled.isEmpty() ? "" : "\n" + text;
    }

    private double median(String contender, String figure) {
        double[] sorted = sorted(contender, figure);
        return (sorted[sorted.length / 2] + sorted[(sorted.length - 1) / 2]) / 2;
    }

    private double[] sorted(String contender, String figure) {
        int column = table.probe().figures().indexOf(figure);
        return forks.getOrDefault(contender, List.of()).stream()
                .mapToDouble(fork -> fork[column])
                .sorted()
                .toArray();
    }
}
