package io.vmarena.bench.compare;

import io.vmarena.bench.compare.ProbeTable.Ceiling;
import io.vmarena.bench.latency.Probe;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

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
                journalTail(),
                allocationDelay(),
                requestThreads(),
                forceOnOneCarrier(),
                forcingThreads(),
                waitingWriters(),
                forgottenProducers(),
                emptyPoll(),
                callsUnderLoad(),
                roundTrip(),
                sleeper(),
                relay());
    }

    /** Makes a table of the contenders that its ceilings name, each peer first. */
    private static ProbeTable of(String group, String title, Probe probe, List<Ceiling> ceilings) {
        List<String> contenders = ceilings.stream()
                .flatMap(ceiling -> Stream.concat(ceiling.peers().stream(), Stream.of(ceiling.ours())))
                .distinct()
                .toList();
        return new ProbeTable(group, title, probe, contenders, ceilings);
    }

    private static Ceiling aboutAs(String ours, String figure, String peer) {
        return new Ceiling(ours, figure, 2, List.of(peer));
    }

    private static ProbeTable requestThreads() {
        return of(
                "latency",
                "threads that each append 1 KB 20 times a second: the slowest in milliseconds, and percent missed",
                Probe.REQUEST_THREADS,
                List.of(
                        aboutAs("vmarenaJournalOnDisk1000", "slowest", "vmarenaJournalOnDisk20"),
                        aboutAs("vmarenaJournalOnTmpfs1000", "slowest", "fileOutputStreamOnTmpfs1000"),
                        new Ceiling("vmarenaJournalOnTmpfs1000", "missed", 1, List.of())));
    }

    private static ProbeTable forceOnOneCarrier() {
        return of(
                "latency",
                "a virtual thread forces 128 MiB, and another on the only carrier stalls, milliseconds",
                Probe.FORCE_ON_ONE_CARRIER,
                List.of(aboutAs("vmarenaLog", "stall", "fileChannel")));
    }

    private static ProbeTable forcingThreads() {
        return of(
                "force",
                "16 threads force each record of 32 B to a disk, microseconds for each record",
                Probe.FORCING_THREADS,
                Stream.of("vmarenaLog", "vmarenaJournal")
                        .map(ours -> new Ceiling(ours, "record", 1 / 5.0, List.of("fileChannel")))
                        .toList());
    }

    private static ProbeTable waitingWriters() {
        List<Ceiling> ceilings = new ArrayList<>();
        for (String store : List.of("vmarenaJournal", "vmarenaQueueFile")) {
            ceilings.add(new Ceiling(store + 20_000, "idle", 1, List.of()));
            ceilings.add(aboutAs(store + 100_000, "seconds", "vmarenaQueue100000"));
        }
        return of(
                "scaling",
                "virtual threads at a full store: percent of a core, and seconds until all have got room",
                Probe.WAITING_WRITERS,
                ceilings);
    }

    private static ProbeTable forgottenProducers() {
        return of(
                "scaling",
                "after forgotten producers: KiB of heap, and microseconds for a record in and out",
                Probe.FORGOTTEN_PRODUCERS,
                Stream.of("vmarenaLog", "vmarenaLogFile", "vmarenaJournal", "vmarenaQueue")
                        .map(store -> aboutAs(store + 100_000, "record", store + 10))
                        .toList());
    }

    private static ProbeTable emptyPoll() {
        return of(
                "scaling",
                "an empty poll beside idle producers, microseconds",
                Probe.EMPTY_POLL,
                Stream.of("vmarenaLog", "vmarenaLogFile", "vmarenaJournal", "vmarenaQueue", "vmarenaQueueFile")
                        .map(store -> aboutAs(store + 5000, "poll", store + 10))
                        .toList());
    }

    private static ProbeTable callsUnderLoad() {
        return of(
                "scaling",
                "an empty queue file's backlog; a journal's roll at its size limit, and its first commit; microseconds",
                Probe.CALL_UNDER_LOAD,
                List.of(
                        aboutAs("backlogOf65536KiB", "call", "backlogOf64KiB"),
                        aboutAs("rollBeside1000Readers", "call", "rollBeside10Readers"),
                        aboutAs("firstCommitOver20000Segments", "call", "firstCommitOver10Segments")));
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

    private static ProbeTable journalTail() {
        return new ProbeTable(
                "append of 120 B to a journal on a disk, a million times a second, microseconds",
                Probe.JOURNAL_TAIL,
                List.of("vmarenaJournalCommitAhead", "vmarenaJournal", "chronicleQueue"),
                List.of(new Ceiling("vmarenaJournalCommitAhead", "p99.99", 1, List.of("chronicleQueue"))));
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
