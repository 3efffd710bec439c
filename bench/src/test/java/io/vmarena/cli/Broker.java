package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.bench.jmh.largepeers.LoopbackBroker;
import java.io.IOException;
import java.io.Reader;
import java.io.Writer;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/** A real broker, and what the tests ask of it. */
final class Broker implements AutoCloseable {
    private final Path folder;
    private final LoopbackBroker process;
    private final int portBehindLink;
    final Admin admin;

    /** Leads to the broker once it has been {@linkplain #start started again}. */
    final SlowLink link;

    Broker(Path folder) throws IOException, InterruptedException {
        this.folder = folder;
        process = new LoopbackBroker(folder, false, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");
        admin = Admin.create(settings());
        try (ServerSocket free = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
            portBehindLink = free.getLocalPort();
            link = new SlowLink(portBehindLink);
        }
    }

    String address() {
        return process.address();
    }

    Map<String, Object> settings() {
        return Map.of("bootstrap.servers", address());
    }

    void kill() {
        process.close();
    }

    /** Starts it after a kill, with these settings too from now on. */
    void start(Map<String, String> more) throws IOException, InterruptedException {
        Path file = folder.resolve("server.properties");
        Properties settings = new Properties();
        try (Reader in = Files.newBufferedReader(file)) {
            settings.load(in);
        }
        // A client goes where the broker tells it to, so the link needs a listener of its own.
        if (!settings.getProperty("listeners").contains("LINK")) {
            settings.merge("listeners", ",LINK://127.0.0.1:" + portBehindLink, (all, one) -> "" + all + one);
            settings.merge("advertised.listeners", ",LINK://" + link.address(), (all, one) -> "" + all + one);
            settings.put("listener.security.protocol.map", "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,LINK:PLAINTEXT");
        }
        settings.putAll(more);
        try (Writer out = Files.newBufferedWriter(file)) {
            settings.store(out, null);
        }
        process.start();
    }

    TopicPartition create(String topic, Map<String, String> settings) throws Exception {
        admin.createTopics(List.of(new NewTopic(topic, 1, (short) 1).configs(settings)))
                .all()
                .get();
        while (!admin.listTopics().names().get().contains(topic)) {
            Thread.onSpinWait(); // the controller answers before the broker knows
        }
        return new TopicPartition(topic, 0);
    }

    static TopicPartition cursorsOf(TopicPartition partition) {
        return new TopicPartition(partition.topic() + ".cursors", 0);
    }

    /** The file of a partition that has only one. */
    Path fileOf(TopicPartition partition) {
        return folder.resolve("kafka").resolve(partition.toString()).resolve("0".repeat(20) + ".log");
    }

    long endOf(TopicPartition partition) throws Exception {
        return admin.listOffsets(Map.of(partition, OffsetSpec.latest()))
                .partitionResult(partition)
                .get()
                .offset();
    }

    /** Waits for the last transaction's marker, which the broker writes after it has answered the commit. */
    long settledEndOf(TopicPartition partition) throws Exception {
        var committed = new ListOffsetsOptions(IsolationLevel.READ_COMMITTED);
        while (true) {
            long end = admin.listOffsets(Map.of(partition, OffsetSpec.latest()), committed)
                    .partitionResult(partition)
                    .get()
                    .offset();
            if (end == endOf(partition)) {
                return end;
            }
        }
    }

    /** Returns each committed record as its type and payload. */
    List<String> consume(TopicPartition partition) throws Exception {
        List<String> records = new ArrayList<>();
        try (var consumer = new KafkaConsumer<>(
                Map.of("bootstrap.servers", address(), "isolation.level", "read_committed", "fetch.max.wait.ms", 10),
                new StringDeserializer(),
                new StringDeserializer())) {
            consumer.assign(List.of(partition));
            consumer.seekToBeginning(List.of(partition));
            for (long end = endOf(partition); consumer.position(partition) < end; ) {
                consumer.poll(Duration.ofMillis(50))
                        .forEach(record -> records.add(
                                new String(record.headers().lastHeader("type").value(), UTF_8) + " " + record.value()));
            }
        }
        return records;
    }

    @Override
    public void close() throws IOException {
        admin.close(Duration.ZERO);
        process.close();
        link.close();
    }
}
