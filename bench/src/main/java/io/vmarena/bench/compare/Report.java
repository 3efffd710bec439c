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
        Markdown text = new Markdown("contender", "M/s", "forks", "range", "B/op", "ratio to fastest other");
        rates.forEach((contender, rate) -> text.row(
                contender.contender(),
                number(rate.mean()),
                "" + rate.forks(),
                rate.forks() == 1 ? "" : number(rate.slowestFork()) + "-" + number(rate.fastestFork()),
                Markdown.garbage(rate.garbage()),
                fastestOther.map(other -> number(rate.mean() / other.mean())).orElse("")));
        return "## " + table.group() + ": " + table.title() + "\n\n" + text;
    }

    /** Returns nothing if the run settles no target. */
    static String targets(List<Target> targets, Map<Case, Rate> rates) {
        List<Target.Outcome> outcomes = targets.stream()
                .flatMap(target -> target.outcome(rates).stream())
                .toList();
        Markdown text = new Markdown(
                "path", "against", "target", "ratio", "over forks", "verdict", "crowded", "its B/op", "limit");
        for (Target.Outcome outcome : outcomes) {
            Target target = outcome.target();
            Rate crowded = rates.get(target.oursCrowded());
            Rate limit = target.limit() == null ? null : rates.get(target.limit());
            boolean allPeersRan = rates.keySet().containsAll(target.peers());
            text.row(
                    target.title(),
                    outcome.fastestPeer().contender(),
                    number(target.factor()),
                    number(outcome.ratio()),
                    number(outcome.lowest()) + "-" + number(outcome.highest()),
                    !outcome.met() ? "MISSED" : allPeersRan ? "met" : "some peers not run",
                    crowded == null ? "" : number(outcome.ratioOf(crowded)),
                    crowded == null ? "" : Markdown.garbage(crowded.garbage()),
                    limit == null
                            ? ""
                            : number(limit.fastestFork() / outcome.peer().mean()));
        }
        return outcomes.isEmpty() ? "" : "## Targets for rates\n\n" + text;
    }
}
