package io.vmarena.bench.compare;

import io.vmarena.bench.latency.Probe;
import java.util.List;

/** The contenders of one probe, and the ceilings on their figures. */
record ProbeTable(String group, String title, Probe probe, List<String> contenders, List<Ceiling> ceilings) {
    /** A table of the group {@code latency}. */
    ProbeTable(String title, Probe probe, List<String> contenders, List<Ceiling> ceilings) {
        this("latency", title, probe, contenders, ceilings);
    }

    /** A figure of ours that may be at most {@code limit} times the lowest peer's or, with no peers, {@code limit}. */
    record Ceiling(String ours, String figure, double limit, List<String> peers) {}
}
