package io.vmarena.bench.compare;

import io.vmarena.bench.compare.ProbeTable.Ceiling;
import io.vmarena.bench.latency.Probe;
import java.util.ArrayList;
import java.util.List;

/** The delays and idle costs that are measured, and the targets that they are held to. */
final class ProbePlan {
    private static final List<String> KINDS_OF_THREAD = List.of("", "Virtual");
    private static final List<String> RINGS = List.of("agronaManyToOne", "agronaOneToOne");

    private ProbePlan() {}

    static List<ProbeTable> tables() {
        return List.of(
                spinningReader(),
                wakeUp(),
                idleCost(),
                appendTail(),
                allocationDelay(),
                roundTrip(),
                sleeper(),
                relay());
    }

    private static ProbeTable relay() {
        return new ProbeTable(
                "relay",
                "to a broker on this machine, thousands of records a second",
                Probe.RELAY_RATE,
                List.of("kafka256B"),
                List.of());
    }

    private static ProbeTable roundTrip() {
        return new ProbeTable(
                "shared",
                "round trip to another JVM, microseconds",
                Probe.ROUND_TRIP,
                List.of("vmarena", "agronaManyToOne", "agronaOneToOne", "aeronExclusive"),
                List.of(new Ceiling("vmarena", "p50", 1.1, RINGS)));
    }

    private static ProbeTable sleeper() {
        List<String> contenders = new ArrayList<>();
        List<Ceiling> ceilings = new ArrayList<>();
        for (String kind : KINDS_OF_THREAD) {
            contenders.addAll(List.of("vmarenaQueue" + kind, "vmarenaJournal" + kind));
            ceilings.add(new Ceiling("vmarenaJournal" + kind, "p50", 1.2, List.of("vmarenaQueue" + kind)));
        }
        contenders.forEach(reader -> ceilings.add(new Ceiling(reader, "idle", 0.2, List.of())));
        return new ProbeTable(
                "shared",
                "a sleeping reader, woken by another JVM in microseconds, and idle in percent of a core",
                Probe.SHARED_SLEEPER,
                contenders,
                ceilings);
    }

    private static ProbeTable spinningReader() {
        List<Ceiling> ceilings = new ArrayList<>();
        for (String figure : Probe.SPINNING_READER.figures()) {
            double limit = figure.equals("p50") ? 1.1 : 1.2;
            ceilings.add(new Ceiling("vmarenaProducer", figure, limit, RINGS));
            ceilings.add(new Ceiling("vmarenaAppend", figure, limit, List.of("agronaManyToOne")));
        }
        return new ProbeTable(
                "one record to a spinning reader, microseconds",
                Probe.SPINNING_READER,
                List.of(
                        "vmarenaProducer",
                        "vmarenaProducerCrowded",
                        "vmarenaAppend",
                        "agronaManyToOne",
                        "agronaOneToOne",
                        "bareCount",
                        "bareOrdered"),
                ceilings);
    }

    private static ProbeTable wakeUp() {
        List<String> contenders = new ArrayList<>();
        List<Ceiling> ceilings = new ArrayList<>();
        for (String kind : KINDS_OF_THREAD) {
            String peer = "arrayBlockingQueue" + kind;
            for (String ours : List.of("vmarenaQueue" + kind, "vmarenaLog" + kind)) {
                contenders.add(ours);
                ceilings.add(new Ceiling(ours, "p50", 1.5, List.of(peer)));
            }
            contenders.add(peer);
        }
        return new ProbeTable("wake-up of a sleeping reader, microseconds", Probe.WAKE_UP, contenders, ceilings);
    }

    private static ProbeTable idleCost() {
        List<Ceiling> ceilings = new ArrayList<>();
        for (String kind : KINDS_OF_THREAD) {
            for (String reader :
                    List.of("vmarenaQueueReader", "vmarenaLogReader", "vmarenaReaderBeside10000Producers")) {
                ceilings.add(new Ceiling(reader + kind, "share", 0.2, List.of()));
            }
            ceilings.add(new Ceiling("vmarena200BlockedWriters" + kind, "share", 1, List.of()));
        }
        return new ProbeTable(
                "idle threads, percent of a core",
                Probe.IDLE_COST,
                ceilings.stream().map(Ceiling::ours).toList(),
                ceilings);
    }

    private static ProbeTable appendTail() {
        return new ProbeTable(
                "append of 512 B to a log in memory, microseconds",
                Probe.APPEND_TAIL,
                List.of("vmarenaGrowing", "vmarenaCommitAhead", "vmarenaCommitAheadCrowded", "warmMemory"),
                List.of(new Ceiling("vmarenaCommitAhead", "p99.99", 2, List.of("warmMemory"))));
    }

    private static ProbeTable allocationDelay() {
        return new ProbeTable(
                "ConcurrentArena.allocate, microseconds",
                Probe.ALLOCATION_DELAY,
                List.of(
                        "vmarenaWarm1Thread",
                        "vmarenaWarm2Threads",
                        "vmarenaFresh4KiBHugePages",
                        "vmarenaFresh4KiBSmallPages"),
                List.of());
    }
}
