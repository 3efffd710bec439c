package io.vmarena.bench.compare;

import io.vmarena.bench.jmh.AllocationBenchmark;
import io.vmarena.bench.jmh.GrowthBenchmark;
import io.vmarena.bench.jmh.ScalingBenchmark;
import io.vmarena.bench.jmh.ScratchBenchmark;
import io.vmarena.bench.jmh.SingleThreadedBenchmark;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** What is measured in JMH, and the targets that it is held to. */
final class Plan {
    final List<Table> tables = new ArrayList<>();
    final List<Target> targets = new ArrayList<>();

    Plan() {
        allocation();
        singleThreaded();
        growth();

        scaling();
    }

    private Table table(String group, String title, Class<?> benchmark, Map<String, String> parameters) {
        return table(group, title, benchmark, parameters, Table.allOf(benchmark));
    }

    private Table table(
            String group,
            String title,
            Class<?> benchmark,
            Map<String, String> parameters,
            List<Contender> contenders) {
        tables.add(new Table(group, title, benchmark, parameters, contenders));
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
        List<Contender> alone = named("vmarenaAllocate", "vmarenaUninitialized", "vmarenaLane", "jdkShared");
        allocation(1, "32", alsoCrowded(alone, "vmarenaAllocate"));
        Table two = allocation(2, "32", alsoCrowded(Table.allOf(AllocationBenchmark.class), "vmarenaLane"));
        allocation(2, "4096", named("vmarenaAllocate", "vmarenaLane", "jdkShared", "malloc"));
        targets.add(Target.in(two, "lanes, 2 threads", "vmarenaLane", 20, "jdkShared")
                .inEveryFork());
    }

    private Table allocation(int threads, String size, List<Contender> contenders) {
        return table(
                "allocate",
                threads + (threads == 1 ? " thread, " : " threads, ") + size + " B",
                AllocationBenchmark.class,
                Map.of("threads", "" + threads, "size", size),
                contenders);
    }

    private void singleThreaded() {
        String virtual = "vmarenaVirtual";
        List<Contender> contenders = alsoCrowded(Table.allOf(SingleThreadedBenchmark.class), virtual);
        table("single", "32 B", SingleThreadedBenchmark.class, Map.of(), contenders);
        table(
                "single",
                "100 B",
                SingleThreadedBenchmark.class,
                Map.of("size", "100"),
                named(virtual, "vmarenaLane", "jdkConfined"));
        table("scratch", "open, 3 blocks, close", ScratchBenchmark.class, Map.of());
    }

    private void growth() {
        List<Contender> contenders = alsoCrowded(Table.allOf(GrowthBenchmark.class), "vmarenaAllocate");
        Table table = table("growth", "32 B blocks", GrowthBenchmark.class, Map.of("size", "32"), contenders);
        table(
                "growth",
                "4096 B blocks",
                GrowthBenchmark.class,
                Map.of("size", "4096"),
                named("vmarenaAllocate", "rawHugePages"));
        targets.add(Target.in(table, "growth by 32 B blocks", "vmarenaAllocate", 0.6, "rawHugePages")
                .limitedBy("bareCasHugePages"));
        targets.add(Target.in(table, "growth by 32 B blocks, a lane", "vmarenaLane", 0.6, "rawHugePages"));
    }

    private void scaling() {
        Table table = table("scaling", "the same job beside a larger load", ScalingBenchmark.class, Map.of());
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
}
