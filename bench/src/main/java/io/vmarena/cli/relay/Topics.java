package io.vmarena.cli.relay;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ListOffsetsResult.ListOffsetsResultInfo;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.TopicPartitionInfo;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * The partition for the records and the one for the cursors: their making, and questions about them. Cursors are kept in
 * a compacted topic, because a consumer group's offsets expire, and hold at most 4 KiB.
 */
final class Topics implements AutoCloseable {
    private static final Duration TOPIC_CREATION = Duration.ofSeconds(3);
    private static final int KAFKAS_DEFAULT_LIMIT = 1 << 20;

    /** A new relay reads the whole topic. Kafka never compacts the newest segment, and would keep markers for a day. */
    private static final Map<String, String> KEEP_LITTLE =
            Map.of("segment.bytes", "" + (4 << 20), "delete.retention.ms", "3600000");

    final TopicPartition records;
    final TopicPartition cursors;

    /** How long any one answer may take. */
    final Duration patience;

    private final Map<String, Object> settings;
    private final Admin admin;
    private @Nullable KafkaConsumer<byte[], byte[]> consumer;

    Topics(Map<String, Object> settings, TopicPartition records) {
        this.settings = settings;
        this.records = records;
        cursors = new TopicPartition(records.topic() + ".cursors", 0);
        patience = Duration.ofMillis(number(settings, "max.block.ms", 15_000));
        admin = Admin.create(settings);
    }

    static long number(Map<String, Object> settings, String name, long otherwise) {
        try {
            return Long.parseLong(
                    settings.getOrDefault(name, otherwise).toString().strip());
        } catch (NumberFormatException notOne) {
            throw new KafkaException(name + " must be a number, not '" + settings.get(name) + "'");
        }
    }

    /** Makes what is missing, and returns the size of the largest batch that the records' topic takes. */
    long prepare() throws InterruptedException {
        List<TopicPartitionInfo> partitions = partitionsOf(records);
        if (partitions.isEmpty()) {
            createIfTheBrokerWill();
            partitions = partitionsOf(records);
        }
        if (records.partition() >= partitions.size()) {
            throw new KafkaException("the topic '" + records.topic() + "' "
                    + (partitions.isEmpty()
                            ? "does not exist; create it first"
                            : "has no partition " + records.partition()));
        }
        long limit = number(settings, "max.request.size", KAFKAS_DEFAULT_LIMIT);
        Map<String, String> needed = new HashMap<>(Map.of("cleanup.policy", "compact"));
        try {
            ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, records.topic());
            Config config = Objects.requireNonNull(
                    await(admin.describeConfigs(List.of(topic)).all()).get(topic));
            limit = Long.parseLong(config.get("max.message.bytes").value());
            config.entries().stream()
                    .filter(entry -> entry.name().equals("min.insync.replicas"))
                    .forEach(entry -> needed.put(entry.name(), entry.value()));
        } catch (TopicAuthorizationException mayNotAsk) {
            // The defaults will do.
        }
        if (partitionsOf(cursors).isEmpty()) {
            createCursors(partitions.get(records.partition()).replicas().size(), needed, KEEP_LITTLE);
        }
        return limit;
    }

    private List<TopicPartitionInfo> partitionsOf(TopicPartition one) throws InterruptedException {
        try {
            var described = await(admin.describeTopics(List.of(one.topic())).allTopicNames());
            return Objects.requireNonNull(described.get(one.topic())).partitions();
        } catch (UnknownTopicOrPartitionException missing) {
            return List.of();
        }
    }

    /** Asking for a topic makes it on a broker that creates topics on demand. */
    private void createIfTheBrokerWill() throws InterruptedException {
        long start = System.nanoTime();
        while (consumer().partitionsFor(records.topic(), patience).isEmpty()
                && System.nanoTime() - start < TOPIC_CREATION.toNanos()) {
            Thread.sleep(100);
        }
    }

    private void createCursors(int replicas, Map<String, String> needed, Map<String, String> wished)
            throws InterruptedException {
        Map<String, String> all = new HashMap<>(needed);
        all.putAll(wished);
        try {
            await(admin.createTopics(List.of(new NewTopic(cursors.topic(), 1, (short) replicas).configs(all)))
                    .all());
        } catch (TopicExistsException madeByAnotherRelay) {
            // As good.
        } catch (PolicyViolationException | InvalidConfigurationException refused) {
            if (wished.isEmpty()) {
                throw new KafkaException(
                        "cannot create '" + cursors.topic() + "'; create it with cleanup.policy=compact", refused);
            }
            createCursors(replicas, needed, Map.of());
        }
    }

    ListOffsetsResultInfo offset(TopicPartition partition, OffsetSpec which) throws InterruptedException {
        return await(admin.listOffsets(Map.of(partition, which)).partitionResult(partition));
    }

    KafkaConsumer<byte[], byte[]> consumer() {
        if (consumer != null) {
            return consumer;
        }
        Map<String, Object> own = new HashMap<>(settings);
        own.keySet().removeAll(List.of("group.id", "enable.auto.commit", "interceptor.classes"));
        own.put("isolation.level", "read_committed");
        own.put("auto.offset.reset", "earliest");
        own.put("fetch.max.wait.ms", 50);
        own.putIfAbsent("max.partition.fetch.bytes", 128 << 10); // most reads want one record, and the link may be slow
        consumer = new KafkaConsumer<>(own, new ByteArrayDeserializer(), new ByteArrayDeserializer());
        return consumer;
    }

    <T> T await(Future<T> answer) throws InterruptedException {
        try {
            return answer.get(patience.toMillis(), TimeUnit.MILLISECONDS);
        } catch (ExecutionException failed) {
            throw failed.getCause() instanceof KafkaException cause ? cause : new KafkaException(failed.getCause());
        } catch (java.util.concurrent.TimeoutException silent) {
            throw new TimeoutException("no answer in " + patience.toMillis() + " ms, which is max.block.ms");
        }
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO);
        if (consumer != null) {
            consumer.close(CloseOptions.timeout(Duration.ZERO));
        }
    }
}
