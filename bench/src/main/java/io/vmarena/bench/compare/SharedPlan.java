package io.vmarena.bench.compare;

import io.vmarena.bench.compare.ProbeTable.Ceiling;
import io.vmarena.bench.jmh.shared.SharedBenchmark;
import io.vmarena.bench.latency.Probe;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The tables whose writer and reader are in different JVMs, and their targets. */
final class SharedPlan {
    private static final String GROUP = "shared";
    private static final String OURS = "vmarenaProducer";
    private static final String MANY_TO_ONE = "agronaManyToOne";
    private static final String ONE_TO_ONE = "agronaOneToOne";
    private static final String AERON = "aeronIpc";

    final List<Table> tables = new ArrayList<>();
    final List<Target> targets = new ArrayList<>();

    SharedPlan() {
        table(32, 2.5, List.of(OURS, OURS + "Waiting", "vmarenaAppend"), MANY_TO_ONE, ONE_TO_ONE, AERON);
        table(256, 1, List.of(OURS), MANY_TO_ONE, ONE_TO_ONE, AERON);
        table(4096, 1, List.of(OURS), MANY_TO_ONE, ONE_TO_ONE, AERON);
    }

    private void table(int size, double factor, List<String> ours, String... transports) {
        List<Contender> peers = Stream.of(transports)
                .map(SharedPlan::row)
                .flatMap(tight -> Stream.of(tight, tight.with("Pausing", "pausing", "true")))
                .toList();
        Table table = new Table(
                GROUP,
                "from another JVM, " + size + " B",
                SharedBenchmark.class,
                Map.of("size", "" + size, Jmh.OPERATIONS, "" + QueuePlan.recordsPerRound("" + size)),
                false,
                Stream.concat(ours.stream().map(SharedPlan::row), peers.stream())
                        .toList());
        tables.add(table);
        String[] names = peers.stream().map(Contender::name).toArray(String[]::new);
        targets.add(Target.in(table, "shared queue, " + size + " B", OURS, factor, names));
    }

    private static Contender row(String transport) {
        return new Contender(transport, "stream", Map.of("transport", transport));
    }

    static List<ProbeTable> probes() {
        return List.of(roundTrip(), garbage(), sleeper());
    }

    private static ProbeTable roundTrip() {
        return new ProbeTable(
                GROUP,
                "round trip to another JVM, microseconds",
                Probe.ROUND_TRIP,
                List.of(OURS, MANY_TO_ONE, ONE_TO_ONE, AERON),
                List.of(new Ceiling(OURS, "p50", 1.2, List.of(MANY_TO_ONE, ONE_TO_ONE, AERON))));
    }

    private static ProbeTable garbage() {
        List<String> contenders = List.of(OURS, "vmarenaAppend");
        List<Ceiling> ceilings = contenders.stream()
                .flatMap(ours ->
                        Probe.SHARED_GARBAGE.figures().stream().map(end -> new Ceiling(ours, end, 0.01, List.of())))
                .toList();
        return new ProbeTable(GROUP, "garbage, bytes per record", Probe.SHARED_GARBAGE, contenders, ceilings);
    }

    private static ProbeTable sleeper() {
        List<String> contenders = new ArrayList<>();
        List<Ceiling> ceilings = new ArrayList<>();
        for (String kind : List.of("", "Virtual")) {
            contenders.addAll(List.of("vmarenaQueue" + kind, "vmarenaJournal" + kind));
            ceilings.add(new Ceiling("vmarenaJournal" + kind, "p50", 1.2, List.of("vmarenaQueue" + kind)));
        }
        contenders.forEach(reader -> ceilings.add(new Ceiling(reader, "idle", 0.2, List.of())));
        return new ProbeTable(
                GROUP,
                "a sleeping reader, woken by another JVM in microseconds, and idle in percent of a core",
                Probe.SHARED_SLEEPER,
                contenders,
                ceilings);
    }
}
