package io.vmarena.cli.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * One connection to a partition, whose transactions also save a cursor. Cursors are kept in a compacted topic, because
 * a consumer group's offsets expire, and hold at most 4 KiB. After any failure, close it and make another.
 */
final class Destination implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(15);
    private static final Duration TOPIC_CREATION = Duration.ofSeconds(3);
    private static final int BATCH_BYTES = 256 << 10;
    private static final int KAFKAS_DEFAULT_LIMIT = 1 << 20;

    /** What Kafka adds to a payload, at most: the headers of a batch and of a record, and the type. */
    private static final int OVERHEAD = 128;

    private final Map<String, Object> settings;
    private final TopicPartition records;
    private final TopicPartition cursors;
    private final String key;
    private final KafkaProducer<byte[], byte[]> producer;
    final long largestPayload;

    /** @param key the same in every run of this relay, and in no other relay */
    Destination(Map<String, Object> settings, TopicPartition records, String key) throws InterruptedException {
        this.settings = settings;
        this.records = records;
        this.key = key;
        cursors = new TopicPartition(records.topic() + ".cursors", 0);
        long limit = prepareTopics();
        Map<String, Object> own = new HashMap<>(settings);
        own.put("transactional.id", key);
        own.putIfAbsent("max.block.ms", PATIENCE.toMillis());
        own.putIfAbsent("batch.size", (int) Math.min(limit, BATCH_BYTES));
        for (String setting : List.of("max.request.size", "buffer.memory")) {
            own.putIfAbsent(setting, (int) Math.max(limit, 32 << 20));
        }
        producer = new KafkaProducer<>(own, new ByteArraySerializer(), new ByteArraySerializer());
        largestPayload =
                Math.min(limit, Math.min(number(own, "max.request.size"), number(own, "buffer.memory"))) - OVERHEAD;
    }

    private static long number(Map<String, Object> settings, String name) {
        return Long.parseLong(String.valueOf(settings.get(name)).strip());
    }

    /** Returns the size of the largest batch that the topic takes. */
    private long prepareTopics() throws InterruptedException {
        Admin admin = Admin.create(settings);
        try {
            int partitions = partitionsOf(admin, records.topic());
            if (partitions == 0) {
                partitions = createIfTheBrokerWill();
            }
            if (records.partition() >= partitions) {
                throw new KafkaException(
                        partitions == 0
                                ? "the topic '" + records.topic() + "' does not exist; create it first"
                                : "the topic '" + records.topic() + "' has no partition " + records.partition());
            }
            if (partitionsOf(admin, cursors.topic()) == 0) {
                createCursors(admin);
            }
            return limitOfTopic(admin);
        } finally {
            admin.close(Duration.ZERO);
        }
    }

    private static int partitionsOf(Admin admin, String topic) throws InterruptedException {
        try {
            return await(Objects.requireNonNull(admin.describeTopics(List.of(topic))
                            .topicNameValues()
                            .get(topic)))
                    .partitions()
                    .size();
        } catch (UnknownTopicOrPartitionException missing) {
            return 0;
        }
    }

    /** Asking for a topic makes it on a broker that creates topics on demand. */
    private int createIfTheBrokerWill() throws InterruptedException {
        try (KafkaConsumer<String, byte[]> consumer = consumer()) {
            long start = System.nanoTime();
            while (consumer.partitionsFor(records.topic(), PATIENCE).isEmpty()
                    && System.nanoTime() - start < TOPIC_CREATION.toNanos()) {
                Thread.sleep(100);
            }
            return consumer.partitionsFor(records.topic(), PATIENCE).size();
        }
    }

    private void createCursors(Admin admin) throws InterruptedException {
        // Small segments, since each start reads all of the newest, which is never compacted.
        NewTopic topic = new NewTopic(cursors.topic(), Optional.of(1), Optional.empty())
                .configs(Map.of("cleanup.policy", "compact", "segment.bytes", "" + (4 << 20)));
        try {
            await(admin.createTopics(List.of(topic)).all());
        } catch (TopicExistsException madeByAnotherRelay) {
            // As good.
        } catch (TopicAuthorizationException refused) {
            throw new KafkaException("cannot create '" + topic.name() + "'; create it with cleanup.policy=compact");
        }
    }

    private long limitOfTopic(Admin admin) throws InterruptedException {
        ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, records.topic());
        try {
            return Long.parseLong(await(Objects.requireNonNull(
                            admin.describeConfigs(List.of(topic)).values().get(topic)))
                    .get("max.message.bytes")
                    .value());
        } catch (TopicAuthorizationException mayNotAsk) {
            return settings.containsKey("max.request.size")
                    ? number(settings, "max.request.size")
                    : KAFKAS_DEFAULT_LIMIT;
        }
    }

    /** Settles the transaction that an earlier run left open, and then returns the last committed cursor. */
    Optional<byte[]> takeOver() throws InterruptedException {
        producer.initTransactions();
        // A read_committed consumer's own end stops at another relay's open transaction, perhaps before our cursor.
        Admin admin = Admin.create(settings);
        try (KafkaConsumer<String, byte[]> consumer = consumer()) {
            long end = await(admin.listOffsets(Map.of(cursors, OffsetSpec.latest()))
                            .partitionResult(cursors))
                    .offset();
            consumer.assign(List.of(cursors));
            byte[] cursor = null;
            for (long start = System.nanoTime(); consumer.position(cursors, PATIENCE) < end; ) {
                for (ConsumerRecord<String, byte[]> saved : consumer.poll(Duration.ofMillis(100))) {
                    cursor = key.equals(saved.key()) ? saved.value() : cursor;
                    start = System.nanoTime();
                }
                if (System.nanoTime() - start > PATIENCE.toNanos()) {
                    throw new TimeoutException("cannot read '" + cursors.topic() + "' to its end yet");
                }
            }
            return Optional.ofNullable(cursor);
        } finally {
            admin.close(Duration.ZERO);
        }
    }

    private KafkaConsumer<String, byte[]> consumer() {
        Map<String, Object> own = new HashMap<>(settings);
        own.keySet().removeAll(List.of("group.id", "enable.auto.commit", "interceptor.classes"));
        own.put("isolation.level", "read_committed");
        own.put("auto.offset.reset", "earliest");
        own.put("fetch.max.wait.ms", 50);
        return new KafkaConsumer<>(own, new StringDeserializer(), new ByteArrayDeserializer());
    }

    void begin() {
        producer.beginTransaction();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // a send that fails makes the commit fail
    void send(int type, byte[] payload) {
        ProducerRecord<byte[], byte[]> record =
                new ProducerRecord<>(records.topic(), records.partition(), null, payload);
        record.headers().add("type", Integer.toString(type).getBytes(UTF_8));
        producer.send(record);
    }

    @SuppressWarnings("FutureReturnValueIgnored")
    void commit(byte[] cursor) {
        producer.send(new ProducerRecord<>(cursors.topic(), cursors.partition(), key.getBytes(UTF_8), cursor));
        producer.commitTransaction();
    }

    private static <T> T await(KafkaFuture<T> answer) throws InterruptedException {
        try {
            return answer.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
        } catch (ExecutionException failed) {
            throw failed.getCause() instanceof KafkaException cause ? cause : new KafkaException(failed.getCause());
        } catch (java.util.concurrent.TimeoutException silent) {
            throw new TimeoutException("no answer in " + PATIENCE.toSeconds() + " seconds");
        }
    }

    @Override
    public void close() {
        producer.close(Duration.ZERO);
    }
}
