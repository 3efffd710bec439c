package io.vmarena.bench.compare;

import io.vmarena.bench.jmh.AllocationBenchmark;
import io.vmarena.bench.jmh.FileBenchmark;
import io.vmarena.bench.jmh.ForceBenchmark;
import io.vmarena.bench.jmh.GrowthBenchmark;
import io.vmarena.bench.jmh.PushBenchmark;
import io.vmarena.bench.jmh.ScalingBenchmark;
import io.vmarena.bench.jmh.ScratchBenchmark;
import io.vmarena.bench.jmh.SingleThreadedBenchmark;
import io.vmarena.bench.jmh.journal.JournalBenchmark;
import io.vmarena.bench.latency.Probe;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** What is measured, and the targets that it is held to. */
final class Plan {
    final List<Table> tables = new ArrayList<>();
    final List<Target> targets = new ArrayList<>();

    /** The tables that the chart shows. */
    final List<Table> headlines = new ArrayList<>();

    Plan() {
        allocation();
        singleThreaded();
        growth();
        log();
        queue();
        shared();
        file();
        journal(32, 10);
        journal(256, 3);
        force();
        scaling();
    }

    private Table table(String group, String title, Class<?> benchmark, boolean quick, Map<String, String> parameters) {
        return table(group, title, benchmark, quick, parameters, Table.allOf(benchmark));
    }

    private Table table(
            String group,
            String title,
            Class<?> benchmark,
            boolean quick,
            Map<String, String> parameters,
            List<Contender> contenders) {
        tables.add(new Table(group, title, benchmark, parameters, quick, contenders));
        return tables.getLast();
    }

    private static List<Contender> named(String... methods) {
        return Stream.of(methods).map(Contender::of).toList();
    }

    /** Returns the contenders, those that are named being followed by their crowded twins. */
    private static List<Contender> alsoCrowded(List<Contender> contenders, String... names) {
        return contenders.stream()
                .flatMap(alone ->
                        List.of(names).contains(alone.name()) ? Stream.of(alone, alone.crowded()) : Stream.of(alone))
                .toList();
    }

    private void allocation() {
        List<Contender> alone = named(
                "vmarenaAllocate", "vmarenaUninitialized", "vmarenaLane", "bareCas", "bareCasZeroing", "jdkShared");
        Table one = allocation(1, "32", alsoCrowded(alone, "vmarenaAllocate"));
        Table two = allocation(2, "32", alsoCrowded(Table.allOf(AllocationBenchmark.class), "vmarenaLane"));
        allocation(2, "4096", named("vmarenaAllocate", "vmarenaLane", "jdkShared", "malloc"));
        headlines.add(two);
        targets.add(Target.in(one, "allocate, 1 thread", "vmarenaAllocate", 0.75, "bareCas")
                .limitedBy("bareCasZeroing"));
        targets.add(Target.in(two, "lanes, 2 threads", "vmarenaLane", 20, "jdkShared")
                .limitedBy("bareWiping")
                .inEveryFork());
    }

    private Table allocation(int threads, String size, List<Contender> contenders) {
        return table(
                "allocate",
                plural(threads, "thread") + ", " + size + " B",
                AllocationBenchmark.class,
                size.equals("32"),
                Map.of("threads", "" + threads, "size", size),
                contenders);
    }

    private void singleThreaded() {
        String virtual = "vmarenaVirtual";
        List<Contender> contenders = alsoCrowded(Table.allOf(SingleThreadedBenchmark.class), virtual, "bareZeroing");
        Table blocks = table("single", "32 B", SingleThreadedBenchmark.class, true, Map.of(), contenders);
        table(
                "single",
                "100 B",
                SingleThreadedBenchmark.class,
                false,
                Map.of("size", "100"),
                named(virtual, "vmarenaLane", "jdkConfined"));
        table("scratch", "open, 3 blocks, close", ScratchBenchmark.class, true, Map.of());
        for (String ours : List.of(virtual, virtual + Probe.CROWDED)) {
            String title = "VirtualArena.allocate" + (ours.equals(virtual) ? "" : ", crowded");
            String limit = "bareZeroing" + ours.substring(virtual.length());
            targets.add(Target.in(blocks, title, ours, 0.8, virtual)
                    .limitedBy(limit)
                    .inEveryFork());
            targets.add(Target.in(blocks, title, ours, 0.9, "vmarenaLane")
                    .limitedBy(limit)
                    .inEveryFork());
        }
    }

    private void growth() {
        List<Contender> contenders = alsoCrowded(Table.allOf(GrowthBenchmark.class), "vmarenaAllocate");
        Table table = table("growth", "32 B blocks", GrowthBenchmark.class, true, Map.of("size", "32"), contenders);
        table(
                "growth",
                "4096 B blocks",
                GrowthBenchmark.class,
                false,
                Map.of("size", "4096"),
                named("vmarenaAllocate", "rawHugePages"));
        targets.add(Target.in(table, "growth by 32 B blocks", "vmarenaAllocate", 0.6, "rawHugePages")
                .limitedBy("bareCasHugePages"));
        targets.add(Target.in(table, "growth by 32 B blocks, a lane", "vmarenaLane", 0.6, "rawHugePages"));
    }

    private void log() {
        headlines.add(
                table("log", "2 producers push, drain, reset", PushBenchmark.class, true, Map.of("drain", "true")));
    }

    private void queue() {
        QueuePlan queue = new QueuePlan();
        tables.addAll(queue.tables);
        targets.addAll(queue.targets);
        headlines.add(queue.headline);
    }

    private void shared() {
        SharedPlan shared = new SharedPlan();
        tables.addAll(shared.tables);
        targets.addAll(shared.targets);
    }

    private void file() {
        List<Contender> contenders = new ArrayList<>(alsoCrowded(
                named(
                        "vmarenaProducer",
                        "vmarenaAppend",
                        "agronaManyToOne",
                        "chronicleQueue",
                        "barePages",
                        "bareRecords"),
                "vmarenaProducer"));
        // It takes seconds for a million records.
        contenders.add(Contender.of("fileChannel").with("", Jmh.OPERATIONS, "" + (1 << 17)));
        Table table = table(
                "file",
                "2 producers, 32 B, tmpfs",
                FileBenchmark.class,
                true,
                Map.of(Jmh.OPERATIONS, "" + (1 << 20)),
                contenders);
        targets.add(Target.in(table, "file log, 2 producers", "vmarenaProducer", 3, "agronaManyToOne")
                .limitedBy("bareRecords"));
        targets.add(Target.in(table, "file log, 2 producers", "vmarenaProducer", 20, "chronicleQueue")
                .limitedBy("bareRecords"));
    }

    private void journal(int size, double timesChronicle) {
        Table table = table(
                "journal",
                "2 producers, a reader, rolling on tmpfs, " + size + " B",
                JournalBenchmark.class,
                false,
                Map.of("size", "" + size, Jmh.OPERATIONS, "" + (size == 32 ? 1 << 17 : 1 << 15)),
                Stream.of("vmarenaJournal", "vmarenaJournalCommitting", "vmarenaLog", "chronicleQueue")
                        .map(store -> new Contender(store, "stream", Map.of("store", store)))
                        .toList());
        targets.add(Target.in(table, "journal, " + size + " B", "vmarenaJournal", timesChronicle, "chronicleQueue")
                .limitedBy("vmarenaLog"));
        targets.add(Target.in(table, "journal, " + size + " B", "vmarenaJournal", 0.7, "vmarenaLog"));
    }

    private void force() {
        Table table = table("force", "16 threads force each record, 32 B, disk", ForceBenchmark.class, false, Map.of());
        targets.add(Target.in(table, "forced records, 16 threads", "vmarenaAppend", 5, "fileChannel"));
    }

    private void scaling() {
        Table table = table("scaling", "the same job beside a larger load", ScalingBenchmark.class, false, Map.of());
        targets.add(Target.in(table, "10 times the records", "vmarenaTenTimesTheRecords", 1 / 1.2, "vmarenaBaseline"));
        targets.add(Target.in(
                table,
                "10 times the closed producers",
                "vmarenaTenTimesTheClosedProducers",
                1 / 1.2,
                "vmarenaBaseline"));
        aboutTheSame(table, "reopening with 1 GiB reserved", "vmarenaReopen1GiBReserved", "vmarenaReopen16MiBReserved");
        aboutTheSame(table, "producers of two writers", "vmarenaProducersOfTwoWriters", "vmarenaProducersOfOneWriter");
        aboutTheSame(
                table,
                "small polls beside idle producers",
                "vmarenaTensBeside2000IdleProducers",
                "vmarenaTensBesideNoIdleProducer");
        aboutTheSame(
                table,
                "first poll of 16 times the large appends",
                "vmarenaFirstOf32000LargeAppends",
                "vmarenaFirstOf2000LargeAppends");
    }

    private void aboutTheSame(Table table, String title, String loaded, String unloaded) {
        targets.add(Target.in(table, title, loaded, 1 / 1.5, unloaded));
    }

    static String plural(int count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }
}
