package io.vmarena.cli.relay;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.NamedReader;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.RecordJournal;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.ApplicationRecoverableException;
import org.apache.kafka.common.errors.InvalidTxnStateException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.TransactionAbortableException;
import org.jspecify.annotations.Nullable;

/**
 * Delivers a journal's records to one Kafka partition, once each and in the order in which it reads them.
 *
 * <p>Each transaction holds some records and the cursor after them, so Kafka alone knows what was delivered. A kill, an
 * outage, a commit that went unanswered and a broker's loss have one remedy: connect again, and go on at Kafka's cursor.
 * The reader's own commit comes second, and lets the journal delete.
 */
public final class Relay implements AutoCloseable {
    private static final Duration IDLE = Duration.ofSeconds(1);

    private final RecordJournal journal;
    private final NamedReader reader;
    private final Map<String, Object> settings;
    private final TopicPartition partition;
    private final String key;
    private final Consumer<String> warnings;
    private @Nullable Destination destination;
    private boolean everConnected;
    private boolean skipOversized;
    private byte[] delivered;
    private byte @Nullable [] refused;
    private long records;
    private long losses;

    /** Takes the name, and so is refused while another relay has it. It does not connect yet. */
    public Relay(
            RecordJournal journal,
            String name,
            Map<String, Object> settings,
            TopicPartition partition,
            Consumer<String> warnings)
            throws IOException {
        this.journal = journal;
        this.settings = settings;
        this.partition = partition;
        this.warnings = warnings;
        reader = journal.reader(name);
        delivered = reader.cursor();
        // Bytes 4 to 11 of a cursor are its journal's id, so the relays of other machines can share the name and the
        // topic.
        key = "vmarena-" + HexFormat.of().formatHex(delivered, 4, 12) + "-" + name;
    }

    /**
     * Delivers one transaction, or waits a second for records or for Kafka.
     *
     * @return whether Kafka has all that was published before the call
     * @throws KafkaException if trying again cannot help
     */
    public boolean step() throws IOException, InterruptedException {
        try {
            if (destination == null) {
                destination = new Destination(settings, partition, key, warnings);
                everConnected = true;
                goOnAt(destination.takeOver(delivered, journal.reader().cursor()));
            }
            return new Transaction(destination).run();
        } catch (KafkaException failure) {
            byte[] tooLarge = disconnect();
            if (tooLarge != null) {
                refused = tooLarge;
            } else if (!mayPass(failure)) {
                throw failure;
            }
            warnings.accept(
                    "Kafka at " + settings.get("bootstrap.servers") + ": " + describe(failure) + "; trying again");
            reader.moveTo(delivered);
            Thread.sleep(IDLE);
            return false;
        }
    }

    private void goOnAt(Trail.Place place) throws IOException {
        if (place.doubt() != null) {
            warnings.accept(place.doubt());
            losses++;
        }
        reader.moveTo(place.cursor());
        reader.commit();
        delivered = place.cursor();
    }

    /** Being fenced passes too: while this relay holds the name, it means that a transaction has timed out. */
    private boolean mayPass(@Nullable Throwable failure) {
        return failure instanceof RetriableException
                || failure instanceof ApplicationRecoverableException
                || failure instanceof TransactionAbortableException
                || failure instanceof InvalidTxnStateException
                || (failure instanceof ConfigException && everConnected) // the broker's name does not resolve just now
                || (failure != null && mayPass(failure.getCause()));
    }

    /** Kafka's outermost message seldom names the cause. */
    static String describe(Throwable failure) {
        String own = String.valueOf(failure.getMessage()).replaceFirst("\\.$", "");
        Throwable cause = failure.getCause();
        return cause == null || own.contains(describe(cause)) ? own : own + ": " + describe(cause);
    }

    private final class Transaction {
        private final Destination kafka;
        private boolean begun;
        private boolean caughtUp;
        private boolean passedRefused;

        Transaction(Destination kafka) {
            this.kafka = kafka;
        }

        boolean run() throws IOException, InterruptedException {
            try {
                fill();
            } catch (OversizedRecord blocked) {
                commit();
                throw blocked;
            }
            commit();
            return caughtUp;
        }

        private void fill() throws InterruptedException {
            // Only one refusal is remembered, so it must be behind us before the next can come.
            while (!caughtUp && !passedRefused && !kafka.isFull()) {
                try {
                    caughtUp = reader.poll(this::send, 1, begun ? Duration.ZERO : IDLE) == 0;
                } catch (DamagedLogException | OvertakenException passed) {
                    lose(passed.getMessage());
                }
            }
        }

        private void send(int type, MemorySegment payload) {
            boolean wasRefused = refused != null && payload.mismatch(MemorySegment.ofArray(refused)) < 0;
            if (payload.byteSize() <= kafka.largestPayload && !wasRefused) {
                begin();
                kafka.add(type, payload.toArray(JAVA_BYTE));
            } else if (skipOversized) {
                lose("skipped a record of " + payload.byteSize() + " bytes");
                passedRefused = wasRefused;
            } else {
                throw new OversizedRecord(
                        payload.byteSize(), wasRefused ? "refuses it" : "takes " + kafka.largestPayload);
            }
        }

        /** Saves the cursor even if no record follows, so that the loss is not reported at every start. */
        private void lose(@Nullable String what) {
            warnings.accept(String.valueOf(what));
            losses++;
            begin();
        }

        private void begin() {
            if (!begun) {
                kafka.begin();
                begun = true;
            }
        }

        private void commit() throws IOException, InterruptedException {
            if (!begun) {
                kafka.checkNothingLost();
                return;
            }
            byte[] cursor = reader.cursor();
            journal.force(); // or a power loss could leave Kafka's cursor ahead of the disk
            records += kafka.commit(cursor, delivered);
            delivered = cursor;
            refused = passedRefused ? null : refused;
            reader.commit();
        }
    }

    /** The relay has delivered all before this record, and will start with it the next time. */
    private static final class OversizedRecord extends RuntimeException {
        private static final long serialVersionUID = 1L;

        OversizedRecord(long size, String answer) {
            super("the next record has " + size + " bytes, and Kafka " + answer + "; raise the topic's"
                    + " max.message.bytes, and max.request.size if you have set it, or pass --skip-oversized");
        }
    }

    /** Makes it report and leave out a record that is too large for Kafka, where it would stop. */
    public void skipOversized(boolean skip) {
        skipOversized = skip;
    }

    boolean hasConnected() {
        return everConnected;
    }

    /** Returns how many records this run knows to have been committed. */
    public long records() {
        return records;
    }

    /** Returns about how many bytes of the journal wait for Kafka. */
    public long lag() {
        return reader.backlog();
    }

    /** Returns whether records were damaged, skipped or deleted before they were read, or Kafka lost track of them. */
    public boolean lostRecords() {
        return losses > 0;
    }

    /** Returns the payload that ended the connection by being too large, if one did. */
    private byte @Nullable [] disconnect() {
        Destination old = destination;
        if (old == null) {
            return null;
        }
        destination = null;
        old.close();
        return old.refused();
    }

    @Override
    public void close() {
        disconnect();
        reader.close();
    }
}
