package io.vmarena.bench.compare;

import io.vmarena.bench.latency.Probe;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A speed that we aim for: one case at least {@code factor} times as fast as the fastest of some others.
 *
 * @param everyFork whether our slowest fork is judged, and not our mean
 * @param limit a case that does only the part of our work that cannot be spared; its best fork counts
 */
record Target(
        String title,
        Case ours,
        double factor,
        List<Case> peers,
        boolean everyFork,
        @Nullable Case limit) {
    static Target in(Table table, String title, String ours, double factor, String... peers) {
        return new Target(
                title,
                new Case(table, ours),
                factor,
                Stream.of(peers).map(peer -> new Case(table, peer)).toList(),
                false,
                null);
    }

    Target inEveryFork() {
        return new Target(title + ", worst fork", ours, factor, peers, true, limit);
    }

    Target limitedBy(String contender) {
        return new Target(title, ours, factor, peers, everyFork, new Case(ours.table(), contender));
    }

    Case oursCrowded() {
        return new Case(ours.table(), ours.contender() + Probe.CROWDED);
    }

    /** A target as one run met or missed it. The lowest and highest ratio pair the forks at the two extremes. */
    record Outcome(Target target, Case fastestPeer, Rate ours, Rate peer) {
        double ratio() {
            return ratioOf(ours);
        }

        double ratioOf(Rate rate) {
            return (target.everyFork ? rate.slowestFork() : rate.mean()) / peer.mean();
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

    /** Returns nothing unless the run had our case and a peer. */
    Optional<Outcome> outcome(Map<Case, Rate> rates) {
        return Optional.ofNullable(rates.get(ours))
                .flatMap(own -> fastestPeer(rates).map(peer -> new Outcome(this, peer.getKey(), own, peer.getValue())));
    }

    Optional<Map.Entry<Case, Rate>> fastestPeer(Map<Case, Rate> rates) {
        return rates.entrySet().stream()
                .filter(entry -> peers.contains(entry.getKey()))
                .max(Comparator.comparingDouble(entry -> entry.getValue().mean()));
    }
}
