package io.vmarena.bench.compare;

import io.vmarena.bench.latency.Probe;
import java.util.Map;

/** One row of a table: a benchmark method, and whether its JVM has run everything else first. */
record Contender(String method, boolean isCrowded) {
    static Contender of(String method) {
        return new Contender(method, false);
    }

    Contender crowded() {
        return new Contender(method, true);
    }

    String name() {
        return isCrowded ? method + Probe.CROWDED : method;
    }

    /** Returns those that it has beyond the table's. */
    Map<String, String> parameters() {
        return isCrowded ? Map.of("crowded", "true") : Map.of();
    }
}
