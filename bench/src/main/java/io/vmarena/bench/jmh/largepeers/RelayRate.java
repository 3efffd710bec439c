package io.vmarena.bench.jmh.largepeers;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.latency.Probe;
import io.vmarena.cli.relay.Relay;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * The relay beside a producer that sends the same records in batches of the same size, with no journal and no
 * transactions. They take turns on one broker, which shares this machine. All files are on tmpfs.
 */
public final class RelayRate implements Probe.Measurement {
    private static final int RECORDS = 400_000;
    private static final int WARM_UPS = 3;
    private static final int ROUNDS = 5;
    private static final TopicPartition RELAYED = new TopicPartition("relayed", 0);
    private static final TopicPartition BARE = new TopicPartition("bare", 0);

    public RelayRate() {}

    @Override
    public double[] of(String contender) throws IOException, InterruptedException, ExecutionException {
        Payload payload = new Payload(Integer.parseInt(contender.replaceAll("\\D", "")));
        try (InMemoryFolder folder = InMemoryFolder.create();
                LoopbackBroker broker = new LoopbackBroker(folder.path(), true, "-XX:+UseParallelGC")) {
            Map<String, Object> settings = Map.of("bootstrap.servers", broker.address(), "batch.size", 256 << 10);
            double[] rates = compare(folder.path().resolve("journal"), settings, payload);
            checkArrival(settings);
            return rates;
        }
    }

    private static double[] compare(Path folder, Map<String, Object> settings, Payload payload)
            throws IOException, InterruptedException {
        double[] relayed = new double[WARM_UPS + ROUNDS];
        double[] bare = new double[relayed.length];
        try (RecordJournal journal = RecordJournal.open(folder);
                Producer writer = journal.producer();
                Relay relay = new Relay(journal, "benchmark", settings, RELAYED, RelayRate::warn);
                KafkaProducer<byte[], byte[]> producer =
                        new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer())) {
            for (int round = 0; round < relayed.length; round++) {
                for (int i = 0; i < RECORDS; i++) {
                    writer.append(Payload.TYPE, payload.segment);
                }
                long start = System.nanoTime();
                while (relay.records() < (round + 1L) * RECORDS) {
                    relay.step();
                }
                relayed[round] = thousandsASecond(start);
                start = System.nanoTime();
                send(producer, new byte[payload.size]);
                bare[round] = thousandsASecond(start);
            }
        }
        return new double[] {median(relayed), median(bare), median(relayed) / median(bare)};
    }

    @SuppressWarnings("FutureReturnValueIgnored") // checkArrival counts them
    private static void send(KafkaProducer<byte[], byte[]> producer, byte[] payload) {
        byte[] type = Integer.toString(Payload.TYPE).getBytes(UTF_8);
        for (int i = 0; i < RECORDS; i++) {
            ProducerRecord<byte[], byte[]> record = new ProducerRecord<>(BARE.topic(), BARE.partition(), null, payload);
            record.headers().add("type", type);
            producer.send(record);
        }
        producer.flush();
    }

    private static void checkArrival(Map<String, Object> settings) throws InterruptedException, ExecutionException {
        try (Admin admin = Admin.create(settings)) {
            for (TopicPartition partition : List.of(RELAYED, BARE)) {
                long end = admin.listOffsets(Map.of(partition, OffsetSpec.latest()))
                        .partitionResult(partition)
                        .get()
                        .offset();
                if (end < (WARM_UPS + ROUNDS) * RECORDS) {
                    throw new AssertionError("Only " + end + " records reached " + partition);
                }
            }
        }
    }

    private static void warn(String message) {
        System.err.println(message);
    }

    private static double thousandsASecond(long start) {
        return RECORDS * 1e6 / (System.nanoTime() - start);
    }

    private static double median(double[] rounds) {
        return Arrays.stream(rounds).skip(WARM_UPS).sorted().toArray()[ROUNDS / 2];
    }
}
