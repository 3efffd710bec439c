package io.vmarena.cli.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/**
 * What a relay leaves in Kafka to find its place again.
 *
 * <p>The last record of a transaction has a <i>mark</i>: a header with the relay's id and the cursor. Marks share the
 * fate of the records, so the newest one is right whatever a broker has lost. But it may have expired, or lie far back
 * among the records of others, so each transaction also puts an <i>entry</i> in the cursor topic: the cursor, the one
 * before it, and the mark's offset.
 */
final class Trail {
    /** The offset of a mark that is not known. */
    static final long NOWHERE = -1;

    private static final String MARK = "vmarena";
    private static final String PREVIOUS = "previous";

    /** How many offsets at the end of the records are always searched. Each may cost a megabyte. */
    private static final int NEAR = 16;

    /**
     * Where to go on.
     *
     * @param doubt why records may be repeated or missing from here, if they may
     */
    @SuppressWarnings("ArrayRecordComponent")
    record Place(byte[] cursor, long mark, @Nullable String doubt) {}

    /** @param isNewest whether the relay's own cursor shows that no entry after this one was lost */
    private record Entry(Place place, boolean isNewest) {}

    /** A read that cannot get on, as a rule because a transaction is open. */
    static final class Stalled extends TimeoutException {
        private static final long serialVersionUID = 1L;
        final TopicPartition partition;

        Stalled(TopicPartition partition, long offset) {
            super("cannot read " + partition + " past offset " + offset + " yet; a transaction may be open there");
            this.partition = partition;
        }
    }

    private final Topics topics;
    private final Consumer<String> warnings;
    private final byte[] key;
    private final byte[] id;
    private final String offsetHeader;

    Trail(Topics topics, String key, Consumer<String> warnings) {
        this.warnings = warnings;
        this.topics = topics;
        this.key = key.getBytes(UTF_8);
        id = bytesOf(UUID.nameUUIDFromBytes(this.key).getMostSignificantBits());
        offsetHeader = "offset-" + topics.records.partition(); // an earlier run may have had another partition
    }

    private static byte[] bytesOf(long number) {
        return ByteBuffer.allocate(Long.BYTES).putLong(number).array();
    }

    /** The cursor is left out unless there is room for it, also after a compression that makes things larger. */
    void mark(ProducerRecord<byte[], byte[]> last, byte[] cursor, long largestPayload) {
        boolean fits = (last.value().length + 256L + cursor.length) * 65 / 64 <= largestPayload;
        last.headers()
                .add(
                        MARK,
                        fits
                                ? ByteBuffer.allocate(id.length + cursor.length)
                                        .put(id)
                                        .put(cursor)
                                        .array()
                                : id);
    }

    ProducerRecord<byte[], byte[]> entry(byte[] cursor, byte[] previous, long mark) {
        var entry = new ProducerRecord<>(topics.cursors.topic(), topics.cursors.partition(), key, cursor);
        entry.headers().add(PREVIOUS, previous).add(offsetHeader, bytesOf(mark));
        return entry;
    }

    /**
     * Finds the cursor after the last of this relay's records that the partition has.
     *
     * @param own the last cursor that this relay knows to have been committed
     * @param oldest the start of the journal
     */
    Place find(byte[] own, byte[] oldest) throws InterruptedException {
        long end = topics.offset(topics.records, OffsetSpec.latest()).offset();
        Place marked;
        try {
            marked = lastMark(end - NEAR, end);
        } catch (TopicAuthorizationException refused) {
            return findByEntryAlone(own, end);
        }
        if (marked != null && Arrays.equals(marked.cursor, own)) {
            return marked;
        }
        Entry entry = lastEntry(own);
        if (entry == null) {
            return marked != null && marked.cursor.length > 0 ? marked : new Place(own, NOWHERE, null);
        }
        Place saved = entry.place;
        if (saved.mark == NOWHERE) {
            return saved;
        }
        boolean isKept = (saved.mark < end && lastMark(saved.mark, saved.mark + 1) != null)
                || saved.mark
                        < topics.offset(topics.records, OffsetSpec.earliest()).offset(); // expired, not lost
        if (marked == null && !(isKept && entry.isNewest)) {
            marked = lastMark(isKept ? saved.mark + 1 : 0, end - NEAR);
        }
        if (isKept && (marked == null || marked.mark <= saved.mark)) {
            return saved;
        }

        String loss = (isKept ? topics.cursors : topics.records) + " has lost its end; going on ";
        if (marked != null && marked.cursor.length > 0) {
            warnings.accept(loss + "after offset " + marked.mark + " of " + topics.records);
            return marked;
        }
        return isKept
                ? new Place(own, NOWHERE, loss + "at the reader's commit, so records may be repeated")
                : new Place(
                        oldest, NOWHERE, loss + "at the journal's oldest record, so some may be repeated or missing");
    }

    private Place findByEntryAlone(byte[] own, long end) throws InterruptedException {
        warnings.accept("may not read '" + topics.records.topic() + "', so cannot mend a broker's loss");
        Entry entry = lastEntry(own);
        if (entry != null && (entry.place.mark == NOWHERE || (entry.isNewest && entry.place.mark < end))) {
            return entry.place;
        }
        return new Place(own, NOWHERE, entry == null ? null : "Kafka has lost records or cursors; some may be missing");
    }

    private @Nullable Entry lastEntry(byte[] own) throws InterruptedException {
        long end = topics.offset(topics.cursors, OffsetSpec.latest()).offset();
        var entry = last(topics.cursors, 0, end, any -> Arrays.equals(any.key(), key));
        if (entry == null) {
            return null;
        }
        byte[] offset = header(entry, offsetHeader);
        return new Entry(
                new Place(
                        entry.value(),
                        offset.length == 0 ? NOWHERE : ByteBuffer.wrap(offset).getLong(),
                        null),
                Arrays.equals(own, entry.value()) || Arrays.equals(own, header(entry, PREVIOUS)));
    }

    private @Nullable Place lastMark(long from, long to) {
        var marked = last(topics.records, Math.max(0, from), to, any -> {
            byte[] mark = header(any, MARK);
            return Arrays.equals(mark, 0, Math.min(mark.length, id.length), id, 0, id.length);
        });
        if (marked == null) {
            return null;
        }
        byte[] mark = header(marked, MARK);
        return new Place(Arrays.copyOfRange(mark, id.length, mark.length), marked.offset(), null);
    }

    private static byte[] header(ConsumerRecord<?, ?> record, String name) {
        Header header = record.headers().lastHeader(name);
        return header == null || header.value() == null ? new byte[0] : header.value();
    }

    /** Kafka reads only forward, so this goes back in growing steps. Its cost follows what lies after the match. */
    private @Nullable ConsumerRecord<byte[], byte[]> last(
            TopicPartition partition, long from, long to, Predicate<ConsumerRecord<byte[], byte[]>> wanted) {
        KafkaConsumer<byte[], byte[]> consumer = topics.consumer();
        consumer.assign(List.of(partition));
        ConsumerRecord<byte[], byte[]> found = null;
        for (long step = 4, end = to; found == null && end > from; end -= step, step *= 4) {
            long position = Math.max(from, end - step);
            consumer.seek(partition, position);
            for (long movedAt = System.nanoTime(); position < end; ) {
                for (var record : consumer.poll(Duration.ofMillis(100))) {
                    found = record.offset() < end && wanted.test(record) ? record : found;
                }
                // Markers and aborted records are progress too, though no poll returns them.
                long before = position;
                position = consumer.position(partition, topics.patience);
                if (position != before) {
                    movedAt = System.nanoTime();
                } else if (System.nanoTime() - movedAt > topics.patience.toNanos()) {
                    throw new Stalled(partition, position);
                }
            }
        }
        return found;
    }
}
