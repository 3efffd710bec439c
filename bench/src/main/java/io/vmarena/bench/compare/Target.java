package io.vmarena.bench.compare;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** A speed that we aim for: one case at least {@code factor} times as fast as the fastest of some others. */
record Target(String title, Case ours, double factor, List<Case> peers) {
    static Target in(Table table, String title, String ours, double factor, String... peers) {
        return new Target(
                title,
                new Case(table, ours),
                factor,
                Stream.of(peers).map(peer -> new Case(table, peer)).toList());
    }

    /** A target as one run met or missed it. The lowest and highest ratio pair the forks at the two extremes. */
    record Outcome(Target target, Case fastestPeer, Rate ours, Rate peer) {
        double ratio() {
            return ours.mean() / peer.mean();
        }

        double lowest() {
            return ours.slowestFork() / peer.fastestFork();
        }

        double highest() {
            return ours.fastestFork() / peer.slowestFork();
        }

        boolean met() {
            return ratio() >= target.factor;
        }
    }

    /** Returns nothing unless the run had all the cases. */
    Optional<Outcome> outcome(Map<Case, Rate> rates) {
        Rate own = rates.get(ours);
        if (own == null || !rates.keySet().containsAll(peers)) {
            return Optional.empty();
        }
        return rates.entrySet().stream()
                .filter(entry -> peers.contains(entry.getKey()))
                .max(Comparator.comparingDouble(entry -> entry.getValue().mean()))
                .map(fastest -> new Outcome(this, fastest.getKey(), own, fastest.getValue()));
    }
}
