package io.vmarena.bench.compare;

import io.vmarena.bench.jmh.queue.QueueBenchmark;
import io.vmarena.bench.jmh.queue.QueueBenchmark.Reader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The tables of the live stream, and their targets. */
final class QueuePlan {
    private static final String SHARED_RING = "agronaManyToOne";
    private static final String RING_EACH = "agronaRingEach";
    private static final String AERON = "aeronIpc";
    private static final String ARRAY = "jctoolsArray";
    private static final String XADD = "jctoolsXadd";
    private static final String DISRUPTOR = "disruptor";
    private static final String LIMIT = "bareRing";
    private static final String BLOCKS = "bareBlocks";

    /** Stands for a target that the ordered append does not have. */
    private static final double NONE = 0;

    final List<Table> tables = new ArrayList<>();
    final List<Target> targets = new ArrayList<>();
    final Table headline;

    /** A peer is left out where it has been seen far behind another. The headline has them all. */
    QueuePlan() {
        table(1, "32", 3, 1.3, SHARED_RING, RING_EACH, AERON, XADD, DISRUPTOR);
        headline = table(2, "32", 3, 1.3, SHARED_RING, RING_EACH, AERON, ARRAY, XADD, DISRUPTOR);
        table(4, "32", 1, NONE, RING_EACH);
        table(1, "256", 1.1, 1, SHARED_RING, RING_EACH, DISRUPTOR);
        table(2, "256", 1.1, 1, SHARED_RING, RING_EACH, DISRUPTOR);
        table(1, "4096", 0.95, 0.95, SHARED_RING, RING_EACH, DISRUPTOR);
        table(2, "4096", 0.95, 0.95, SHARED_RING, RING_EACH, DISRUPTOR);
        table(1, "mixed", 1.5, NONE, RING_EACH, ARRAY, DISRUPTOR);
        table(2, "mixed", 1.5, NONE, RING_EACH, ARRAY);
    }

    private Table table(int producers, String size, double producerFactor, double appendFactor, String... peers) {
        boolean small = size.equals("32");
        List<Contender> contenders = new ArrayList<>();
        for (String ours :
                appendFactor == NONE ? List.of("vmarenaProducer") : List.of("vmarenaProducer", "vmarenaAppend")) {
            contenders.add(queue(ours));
            contenders.add(queue(ours).with("Waiting", "reader", Reader.WAITING.name()));
            if (producers == 1 || small) {
                contenders.add(queue(ours).crowded());
            }
        }
        contenders.addAll(withBothReaders(peers));
        for (String bare : List.of(LIMIT, BLOCKS)) {
            contenders.add(queue(bare).with("", "reader", Reader.PAUSING.name()));
        }
        Table table = new Table(
                "queue",
                Plan.plural(producers, "producer") + ", " + (size.equals("mixed") ? "16-512" : size) + " B",
                QueueBenchmark.class,
                Map.of("producers", "" + producers, "size", size, Jmh.OPERATIONS, "" + recordsPerRound(size)),
                small && producers == 2,
                List.copyOf(contenders));
        tables.add(table);
        target(table, "Producer", producerFactor, peers);
        if (appendFactor != NONE) {
            target(table, "Append", appendFactor, SHARED_RING);
        }
        return table;
    }

    /** Several times what the queue holds, and some tens of milliseconds. */
    static int recordsPerRound(String size) {
        return switch (size) {
            case "32" -> 1 << 19;
            case "4096" -> 1 << 15;
            default -> 1 << 18;
        };
    }

    private void target(Table table, String path, double factor, String... queues) {
        String[] peers = withBothReaders(queues).stream().map(Contender::name).toArray(String[]::new);
        String title = "queue " + path + ", " + table.title();
        targets.add(Target.in(table, title, "vmarena" + path, factor, peers).limitedBy(LIMIT));
        targets.add(Target.in(table, title + ", waiting poll", "vmarena" + path + "Waiting", factor, peers));
    }

    private static List<Contender> withBothReaders(String... queues) {
        List<Contender> contenders = new ArrayList<>();
        for (String name : queues) {
            contenders.add(queue(name));
            contenders.add(queue(name).with("Pausing", "reader", Reader.PAUSING.name()));
        }
        return contenders;
    }

    private static Contender queue(String name) {
        return new Contender(name, "stream", Map.of("queue", name));
    }
}
