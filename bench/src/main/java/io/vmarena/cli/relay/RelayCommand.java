package io.vmarena.cli.relay;

import io.vmarena.cli.ingest.StoreKind;
import io.vmarena.records.RecordJournal;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The command {@code relay}. */
@Command(name = "relay", description = "Delivers a journal's records to Kafka, once each and in order.")
@SuppressWarnings("NullAway.Init") // picocli sets the spec, the folder and the topic
public final class RelayCommand implements Callable<Integer> {
    private static final Duration REPORT_INTERVAL = Duration.ofSeconds(5);
    private static final List<String> KAFKAS_MODULES = List.of("java.management", "java.security.sasl");

    @Spec
    CommandSpec spec;

    @Parameters(paramLabel = "FOLDER", description = "The journal.")
    Path folder;

    @Option(
            names = "--bootstrap",
            paramLabel = "HOST:PORT",
            description = "Kafka's brokers, with commas between them. Required, unless --config has bootstrap.servers.")
    @Nullable
    String bootstrap;

    @Option(names = "--topic", paramLabel = "TOPIC", required = true, description = "Its cursor goes to TOPIC.cursors.")
    String topic;

    @Option(names = "--partition", paramLabel = "N", description = "The one partition that it writes to (default: 0).")
    int partition;

    @Option(names = "--name", paramLabel = "NAME", description = "Its name as a reader (default: kafka-TOPIC).")
    @Nullable
    String name;

    @Option(names = "--config", paramLabel = "FILE", description = "Kafka's client properties, as for TLS or SASL.")
    @Nullable
    Path config;

    @Option(names = "--once", description = "End when Kafka has everything, and do not wait for more.")
    boolean once;

    @Option(names = "--skip-oversized", description = "Report and leave out a record that is too large for Kafka.")
    boolean skipOversized;

    RelayCommand() {}

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (KAFKAS_MODULES.stream()
                .anyMatch(module -> ModuleLayer.boot().findModule(module).isEmpty())) {
            warn("Kafka's client needs a Java runtime with the modules " + String.join(" and ", KAFKAS_MODULES));
            return 1;
        }
        Map<String, Object> settings = settings();
        String reader = name == null ? "kafka-" + topic : name;
        boolean isNew = !StoreKind.journalHasReader(folder, reader);
        try (RecordJournal journal = RecordJournal.open(folder)) {
            Relay relay = new Relay(journal, reader, settings, new TopicPartition(topic, partition), this::warn);
            try (relay) {
                relay.skipOversized(skipOversized);
                follow(relay);
                return relay.lostRecords() ? 1 : 0;
            } catch (KafkaException fatal) {
                // A mistyped topic must not leave a reader behind, which would hold the journal's records for good.
                if (isNew && !relay.hasConnected()) {
                    journal.removeReader(reader);
                }
                warn(Relay.describe(fatal));
                return 1;
            }
        }
    }

    private Map<String, Object> settings() throws IOException {
        Map<String, Object> settings = config == null ? new HashMap<>() : KafkaSettings.read(config, this::warn);
        if (bootstrap != null) {
            settings.put("bootstrap.servers", bootstrap);
        }
        if (settings.getOrDefault("bootstrap.servers", "").toString().isBlank()) {
            throw new ParameterException(spec.commandLine(), "Say where Kafka is, with --bootstrap HOST:PORT");
        }
        if (partition < 0) {
            throw new ParameterException(spec.commandLine(), "--partition cannot be negative");
        }
        // The client would encode them with Unsafe, of which the JDK warns.
        settings.putIfAbsent("enable.metrics.push", false);
        return settings;
    }

    /** Reports at intervals while anything changes, and at the end. A report that cannot be written is the end. */
    private void follow(Relay relay) throws IOException, InterruptedException {
        long reportedAt = System.nanoTime();
        long reported = 0;
        boolean wasIdle = false;
        for (boolean done = false; !done; ) {
            done = relay.step() && once;
            long elapsed = System.nanoTime() - reportedAt;
            if (done || elapsed >= REPORT_INTERVAL.toNanos()) {
                long lag = relay.lag();
                boolean idle = lag == 0 && relay.records() == reported;
                if (done || !(idle && wasIdle)) {
                    System.out.printf(
                            Locale.ROOT,
                            "records=%d records_per_second=%d lag_bytes=%d%n",
                            relay.records(),
                            Math.round((relay.records() - reported) * 1e9 / elapsed),
                            lag);
                    done |= System.out.checkError();
                }
                wasIdle = idle;
                reported = relay.records();
                reportedAt += elapsed;
            }
        }
    }

    private void warn(String message) {
        System.err.println(spec.qualifiedName() + ": " + message);
    }
}
