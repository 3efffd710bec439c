package io.vmarena.bench.compare;

import io.vmarena.bench.jmh.AllocationBenchmark;
import io.vmarena.bench.jmh.CrowdedBenchmark;
import io.vmarena.bench.jmh.FileBenchmark;
import io.vmarena.bench.jmh.ForceBenchmark;
import io.vmarena.bench.jmh.GrowthBenchmark;
import io.vmarena.bench.jmh.PushBenchmark;
import io.vmarena.bench.jmh.QueueBenchmark;
import io.vmarena.bench.jmh.ScalingBenchmark;
import io.vmarena.bench.jmh.ScratchBenchmark;
import io.vmarena.bench.jmh.SingleThreadedBenchmark;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** What is measured, and the targets that it is held to. */
final class Plan {
    private static final String[] SHARED_QUEUES = {
        "agronaManyToOne", "jctoolsArray", "jctoolsUnboundedXadd", "disruptor"
    };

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
        file();
        force();
        scaling();
        table("crowded", "alone in the JVM", CrowdedBenchmark.class, false, Map.of("crowded", "false"));
        table("crowded", "after everything else has run", CrowdedBenchmark.class, true, Map.of("crowded", "true"));
    }

    private Table table(String group, String title, Class<?> benchmark, boolean quick, Map<String, String> parameters) {
        tables.add(new Table(group, title, benchmark, parameters, quick));
        return tables.getLast();
    }

    private void allocation() {
        Table one = allocation(1, "32", true);
        Table two = allocation(2, "32", true);
        allocation(8, "32", false);
        allocation(2, "mixed", false);
        allocation(2, "4096", false);
        headlines.add(two);
        targets.add(Target.in(one, "allocate, 1 thread", "vmarenaAllocate", 0.8, "bareCas"));
        targets.add(Target.in(two, "allocate, 2 threads", "vmarenaAllocate", 5, "jdkShared"));
        targets.add(Target.in(two, "striped(), 2 threads", "vmarenaStriped", 8, "jdkShared"));
        targets.add(Target.in(one, "lane, 1 thread", "vmarenaLane", 0.7, "bareBump"));
        targets.add(Target.in(two, "lanes, 2 threads", "vmarenaLane", 20, "jdkShared"));
        targets.add(new Target(
                "lanes, 2 threads against 1",
                new Case(two, "vmarenaLane"),
                1.7,
                List.of(new Case(one, "vmarenaLane"))));
    }

    private Table allocation(int threads, String size, boolean quick) {
        String title = plural(threads, "thread") + ", " + (size.equals("mixed") ? "16-240" : size) + " B";
        return table(
                "allocate", title, AllocationBenchmark.class, quick, Map.of("threads", "" + threads, "size", size));
    }

    private void singleThreaded() {
        Table blocks = table("single", "32 B", SingleThreadedBenchmark.class, true, Map.of());
        Table scratch = table("scratch", "open, 3 blocks, close", ScratchBenchmark.class, true, Map.of());
        table(
                "single",
                "32 B, after all the others have run",
                SingleThreadedBenchmark.class,
                false,
                Map.of("mixed", "true"));
        targets.add(Target.in(blocks, "VirtualArena.allocate", "vmarenaVirtual", 15, "jdkConfined"));
        targets.add(Target.in(
                blocks, "VirtualArena.allocateUninitialized", "vmarenaVirtualUninitialized", 0.8, "jdkSlicing"));
        targets.add(Target.in(scratch, "scratch scope", "vmarenaScratch", 3, "jdkConfined"));
    }

    private void growth() {
        for (String size : List.of("4096", "32")) {
            Table table = table(
                    "growth", size + " B blocks", GrowthBenchmark.class, size.equals("4096"), Map.of("size", size));
            targets.add(
                    Target.in(table, "growing into 1 GiB, " + table.title(), "vmarenaAllocate", 0.8, "rawHugePages"));
        }
    }

    private void log() {
        for (boolean drain : List.of(false, true)) {
            String title = drain ? "2 producers push, drain, reset" : "2 producers push, reset";
            Table table = table("log", title, PushBenchmark.class, true, Map.of("drain", "" + drain));
            targets.add(Target.in(
                    table,
                    "log, " + title,
                    "vmarenaProducer",
                    drain ? 3 : 5,
                    "agronaManyToOne",
                    "jctoolsUnboundedXadd"));
            if (drain) {
                headlines.add(table);
            }
        }
    }

    private void queue() {
        for (int size : List.of(32, 256, 4096)) {
            for (int producers : List.of(1, 2, 4)) {
                String title = plural(producers, "producer") + ", " + size + " B";
                boolean headline = size == 32 && producers == 2;
                Table table = table(
                        "queue",
                        title,
                        QueueBenchmark.class,
                        headline,
                        Map.of("producers", "" + producers, "size", "" + size));
                if (size == 32) {
                    targets.add(Target.in(table, "queue Producer, " + title, "vmarenaProducer", 3, SHARED_QUEUES));
                    targets.add(Target.in(
                            table, "queue Producer, " + title, "vmarenaProducer", 1, "agronaRingPerProducer"));
                } else {
                    targets.add(Target.in(table, "queue Producer, " + title, "vmarenaProducer", 1, "agronaManyToOne"));
                }
                targets.add(Target.in(table, "queue append, " + title, "vmarenaAppend", 1, "agronaManyToOne"));
                if (headline) {
                    headlines.add(table);
                }
            }
        }
    }

    private void file() {
        Table table = table("file", "2 producers, 32 B, tmpfs", FileBenchmark.class, true, Map.of());
        targets.add(Target.in(table, "file log, 2 producers", "vmarenaProducer", 5, "agronaManyToOne"));
        targets.add(Target.in(table, "file log, 2 producers", "vmarenaProducer", 20, "fileChannel"));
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

    private static String plural(int count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }
}
