package io.vmarena.cli.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.NotLeaderOrFollowerException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/** One connection to a partition, whose transactions also save a cursor. After any failure, close it and make another. */
final class Destination implements AutoCloseable {
    private static final int BATCH_BYTES = 256 << 10;

    /** What is added to a payload, at most: the headers of a batch and of a record, the type, and a bare mark. */
    private static final int OVERHEAD = 128;

    /** A connection starts with what crosses 5 kB/s in time, and grows to what hides the cost of a commit. */
    private static final long SMALLEST_TRANSACTION = 64 << 10;

    private static final long LARGEST_TRANSACTION = 8 << 20;

    private final Topics topics;
    private final Trail trail;
    private final KafkaProducer<byte[], byte[]> producer;
    final long largestPayload;

    private Optional<Integer> leaderEpoch = Optional.empty();
    private long mark = Trail.NOWHERE;
    private long budget = SMALLEST_TRANSACTION;
    private long bytes;
    private int count;

    /** Held back, since the last record of a transaction gets the mark. */
    private @Nullable ProducerRecord<byte[], byte[]> held;

    /** The producer's thread stores it; closing the producer joins that thread. */
    private volatile byte @Nullable [] refused;

    /** @param key the same in every run of this relay, and in no other relay */
    Destination(Map<String, Object> settings, TopicPartition records, String key, Consumer<String> warnings)
            throws InterruptedException {
        topics = new Topics(settings, records);
        try {
            trail = new Trail(topics, key, warnings);
            long limit = topics.prepare();
            Map<String, Object> own = new HashMap<>(settings);
            own.put("transactional.id", key);
            own.put("max.block.ms", topics.patience.toMillis());
            own.putIfAbsent("batch.size", (int) Math.min(limit, BATCH_BYTES));
            long largest = limit;
            for (String setting : List.of("max.request.size", "buffer.memory")) {
                own.putIfAbsent(setting, (int) Math.max(limit, 32 << 20));
                largest = Math.min(largest, Topics.number(own, setting, limit));
            }
            largestPayload = largest - OVERHEAD;
            producer = new KafkaProducer<>(own, new ByteArraySerializer(), new ByteArraySerializer());
        } catch (RuntimeException | InterruptedException failure) {
            topics.close();
            throw failure;
        }
    }

    /** Settles the transaction that an earlier run left open, and then {@linkplain Trail#find finds} the place. */
    Trail.Place takeOver(byte[] own, byte[] oldest) throws InterruptedException {
        producer.initTransactions();
        leaderEpoch = topics.offset(topics.records, OffsetSpec.latest()).leaderEpoch();
        try {
            Trail.Place place = trail.find(own, oldest);
            mark = place.mark();
            return place;
        } catch (Trail.Stalled stalled) {
            // A broker that is killed in a commit may never write its markers, and one may lose them. Only our next
            // marker ends that transaction, and it must be an abort, since some of the records may be gone too.
            producer.beginTransaction();
            topics.await(producer.send(record(stalled.partition, new byte[0], 0, new byte[0])));
            producer.abortTransaction();
            throw stalled;
        }
    }

    private static ProducerRecord<byte[], byte[]> record(
            TopicPartition to, byte @Nullable [] key, int type, byte[] payload) {
        ProducerRecord<byte[], byte[]> record = new ProducerRecord<>(to.topic(), to.partition(), key, payload);
        record.headers().add("type", Integer.toString(type).getBytes(UTF_8));
        return record;
    }

    void begin() {
        producer.beginTransaction();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // a send that fails makes the commit fail
    void add(int type, byte[] payload) {
        if (held != null) {
            send(held);
        }
        held = record(topics.records, null, type, payload);
        bytes += payload.length + OVERHEAD / 2;
        count++;
    }

    private Future<RecordMetadata> send(ProducerRecord<byte[], byte[]> record) {
        return producer.send(record, (written, failure) -> {
            // Kafka splits a batch until one record is to blame, and then fails all later ones in the same words.
            if (failure instanceof RecordTooLargeException && refused == null) {
                refused = record.value();
            }
        });
    }

    boolean isFull() {
        return bytes >= budget;
    }

    /** Returns how many records it committed. */
    @SuppressWarnings("FutureReturnValueIgnored")
    int commit(byte[] cursor, byte[] previous) throws InterruptedException {
        long newMark = mark;
        if (held != null) {
            trail.mark(held, cursor, largestPayload);
            long start = System.nanoTime();
            newMark = topics.await(send(held)).offset();
            fitTheLink(System.nanoTime() - start);
        }
        checkNothingLost();
        producer.send(trail.entry(cursor, previous, newMark));
        producer.commitTransaction();
        int committed = count;
        mark = newMark;
        held = null;
        bytes = 0;
        count = 0;
        return committed;
    }

    /** Keeps the wait for a transaction's records between a quarter and a half of the patience. */
    private void fitTheLink(long waited) {
        if (waited > topics.patience.toNanos() / 2) {
            budget = Math.max(budget / 2, SMALLEST_TRANSACTION);
        } else if (waited < topics.patience.toNanos() / 4 && isFull()) {
            budget = Math.min(budget * 2, LARGEST_TRANSACTION);
        }
    }

    /** A producer would write on after a loss. But a partition loses records only with its leader, or is then shorter. */
    void checkNothingLost() throws InterruptedException {
        var end = topics.offset(topics.records, OffsetSpec.latest());
        if (!end.leaderEpoch().equals(leaderEpoch) || end.offset() - count <= mark) {
            throw new NotLeaderOrFollowerException(topics.records + " has changed its leader, or lost records");
        }
    }

    /** After {@link #close}, returns the payload that the broker found too large, as it may once it is compressed. */
    byte @Nullable [] refused() {
        return refused;
    }

    @Override
    public void close() {
        producer.close(Duration.ZERO);
        topics.close();
    }
}
