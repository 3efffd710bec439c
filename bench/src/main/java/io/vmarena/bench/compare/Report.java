package io.vmarena.bench.compare;

import static io.vmarena.bench.compare.Markdown.number;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Puts rates and targets into words and tables. */
final class Report {
    private Report() {}

    static String rates(Table table, Map<Case, Rate> rates) {
        Optional<Rate> fastestOther = rates.entrySet().stream()
                .filter(entry -> !Table.isOurs(entry.getKey().contender()))
                .map(Map.Entry::getValue)
                .max(Comparator.comparingDouble(Rate::mean));
        Markdown text = new Markdown("contender", "M/s", "error", "forks", "B/op", "ratio to fastest other");
        rates.forEach((contender, rate) -> text.row(
                contender.contender(),
                number(rate.mean()),
                number(rate.error()),
                number(rate.slowestFork()) + "-" + number(rate.fastestFork()),
                number(Math.rint(rate.garbage() * 100) / 100),
                fastestOther.map(other -> number(rate.mean() / other.mean())).orElse("")));
        return "## " + table.group() + ": " + table.title() + "\n\n" + text;
    }

    static String targets(List<Target> targets, Map<Case, Rate> rates) {
        Markdown text = new Markdown("path", "against", "target", "ratio", "over forks", "verdict");
        targets.stream()
                .flatMap(target -> target.outcome(rates).stream())
                .forEach(outcome -> text.row(
                        outcome.target().title(),
                        outcome.fastestPeer().contender(),
                        number(outcome.target().factor()),
                        number(outcome.ratio()),
                        number(outcome.lowest()) + "-" + number(outcome.highest()),
                        outcome.met() ? "met" : "MISSED"));
        return "## Targets\n\n" + text;
    }
}
