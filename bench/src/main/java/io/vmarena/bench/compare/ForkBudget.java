package io.vmarena.bench.compare;

import java.util.List;
import java.util.Map;

/** Spends forks where they decide a target. Every case has one; this says which get more. */
record ForkBudget(List<Target> targets, int forks) {
    /** One fork is a noisy judge, so a peer is dropped only if its best is this far below the leader's mean. */
    private static final double IN_CONTENTION = 0.8;

    /** Returns how many forks a case should have, given the rates so far. */
    int of(Case entry, Map<Case, Rate> rates) {
        return targets.stream().mapToInt(target -> of(entry, target, rates)).reduce(1, Math::max);
    }

    private int of(Case entry, Target target, Map<Case, Rate> rates) {
        if (target.ours().equals(entry) || entry.equals(target.limit())) {
            return target.everyFork() ? 2 * forks : forks;
        }
        Rate rate = rates.get(entry);
        boolean contends = rate != null
                && target.peers().contains(entry)
                && rate.fastestFork()
                        >= IN_CONTENTION
                                * target.fastestPeer(rates)
                                        .orElseThrow()
                                        .getValue()
                                        .mean();
        return contends ? forks : 1;
    }
}
