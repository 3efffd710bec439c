package io.vmarena.bench.compare;

import io.vmarena.bench.latency.Probe;
import java.util.HashMap;
import java.util.Map;

/** One row of a table: a benchmark method, and the parameters that it has beyond the table's. */
record Contender(String name, String method, Map<String, String> parameters) {
    static Contender of(String method) {
        return new Contender(method, method, Map.of());
    }

    Contender with(String suffix, String parameter, String value) {
        Map<String, String> more = new HashMap<>(parameters);
        more.put(parameter, value);
        return new Contender(name + suffix, method, Map.copyOf(more));
    }

    /** Returns the same contender in a JVM that has run everything else first. */
    Contender crowded() {
        return with(Probe.CROWDED, "crowded", "true");
    }
}
