package io.vmarena.cli;

import static io.vmarena.cli.Broker.cursorsOf;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.cli.relay.Relay;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordJournal;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.record.internal.ControlRecordType;
import org.apache.kafka.common.record.internal.EndTransactionMarker;
import org.apache.kafka.common.record.internal.MemoryRecords;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The relay after the broker's files were changed under it. A restart is slow, so all histories are made first and
 * share one. {@code -Dvmarena.relayMarkers=N -Dvmarena.relayLink=BYTES_PER_SECOND} scale the long cursor topic.
 */
@EnabledOnOs(OS.LINUX)
class RelayRestoreTest {
    private static final int MARKERS = Integer.getInteger("vmarena.relayMarkers", 100_000);
    private static final int LINK = Integer.getInteger("vmarena.relayLink", 2_000_000);
    private static final long MARKER_BYTES = 78;

    private static final Map<String, Sender> senders = new HashMap<>();
    private static final Map<Path, Long> cuts = new HashMap<>();
    private static Path directory;
    private static Broker broker;
    private static Relay running;

    /** A journal of numbered records, and what its relay has said. */
    private static final class Sender {
        final List<String> warnings = new ArrayList<>();
        final RecordJournal journal;
        final TopicPartition partition;
        int written;
        String padding = "";

        Sender(String name) throws Exception {
            this(name, broker.create(name, Map.of()), JournalOptions.defaults());
        }

        Sender(String name, TopicPartition partition, JournalOptions options) throws IOException {
            this.partition = partition;
            journal = RecordJournal.open(directory.resolve(name), options);
            senders.put(name, this);
        }

        void write(int count) {
            for (int i = 0; i < count; i++) {
                journal.append(written++, padding.getBytes(UTF_8));
            }
        }

        Relay relay(String address) throws IOException {
            Map<String, Object> settings = Map.of("bootstrap.servers", address, "max.block.ms", 2000);
            return new Relay(journal, "relay", settings, partition, warnings::add);
        }

        /** Returns whether the relay ended by saying that records were lost. */
        boolean send(int count) throws Exception {
            write(count);
            try (Relay relay = relay(broker.address())) {
                deliverAll(relay);
                return relay.lostRecords();
            }
        }

        void deliverAll(Relay relay) throws Exception {
            do {
                relay.step();
                assertThat(warnings).hasSizeLessThan(10);
            } while (relay.lag() > 0 || (relay.records() == 0 && !relay.step()));
        }

        List<String> all() {
            return IntStream.range(0, written).mapToObj(i -> i + " " + padding).toList();
        }
    }

    @BeforeAll
    static void makeHistoriesAndRestart(@TempDir Path files) throws Exception {
        directory = files;
        broker = new Broker(files);
        for (String lost : List.of("cursors", "data", "both", "cursors-and-commit", "marker", "last-batch")) {
            loseTheSecondHalf(lost);
        }
        Sender emptied = new Sender("everything");
        keepOnlyThisMuchOf(emptied.partition);
        emptied.send(1000);
        loseWhatTheJournalDeletes();
        loseUnderARunningRelay();
        Sender busy = new Sender("busy");
        busy.send(1);
        long end = broker.settledEndOf(cursorsOf(busy.partition));

        broker.kill();
        for (Map.Entry<Path, Long> cut : cuts.entrySet()) {
            try (FileChannel file = FileChannel.open(cut.getKey(), WRITE)) {
                assertThat(file.size()).isGreaterThan(cut.getValue());
                file.truncate(cut.getValue());
            }
        }
        appendMarkers(cursorsOf(busy.partition), end);
        broker.start(Map.of());
        assertThat(broker.endOf(cursorsOf(busy.partition))).isGreaterThanOrEqualTo(end + MARKERS);
        senders.values().forEach(sender -> sender.warnings.clear());
    }

    private static void keepOnlyThisMuchOf(TopicPartition partition) throws Exception {
        broker.settledEndOf(partition);
        cuts.put(broker.fileOf(partition), Files.size(broker.fileOf(partition)));
    }

    private static void loseTheSecondHalf(String of) throws Exception {
        Sender sender = new Sender(of);
        sender.padding = of.equals("last-batch") ? "x".repeat(800) : ""; // for several batches in a transaction
        sender.send(1000);
        if (of.equals("data") || of.equals("both")) {
            keepOnlyThisMuchOf(sender.partition);
        }
        if (of.startsWith("cursors") || of.equals("both")) {
            keepOnlyThisMuchOf(cursorsOf(sender.partition));
        }
        byte[] half = sender.journal.readerAtEnd().cursor();
        sender.send(1000);
        if (of.equals("marker") || of.equals("last-batch")) {
            keepOnlyThisMuchOf(sender.partition);
            cuts.merge(
                    broker.fileOf(sender.partition),
                    of.equals("marker") ? -MARKER_BYTES : -MARKER_BYTES - 1,
                    Long::sum);
        }
        if (of.endsWith("commit")) {
            try (NamedReader reader = sender.journal.reader("relay")) {
                reader.moveTo(half);
                reader.commit();
            }
        }
    }

    private static void loseWhatTheJournalDeletes() throws Exception {
        JournalOptions small =
                JournalOptions.defaults().withSegmentSize(1 << 20).withMaxSize(4 << 20);
        Sender sender = new Sender("deleted", broker.create("deleted", Map.of()), small);
        sender.padding = "x".repeat(100_000);
        sender.send(1);
        keepOnlyThisMuchOf(sender.partition);
        for (int i = 0; i < 3; i++) {
            sender.send(15);
        }
    }

    private static void loseUnderARunningRelay() throws Exception {
        Sender sender = new Sender("running");
        running = sender.relay(broker.address());
        sender.write(1000);
        sender.deliverAll(running);
        keepOnlyThisMuchOf(sender.partition);
        sender.write(1000);
        sender.deliverAll(running);
    }

    /** What compaction leaves of transactions whose cursors are out of date. */
    private static void appendMarkers(TopicPartition partition, long end) throws IOException {
        EndTransactionMarker commit = new EndTransactionMarker(ControlRecordType.COMMIT, 0);
        try (OutputStream file = new BufferedOutputStream(Files.newOutputStream(broker.fileOf(partition), APPEND));
                WritableByteChannel out = Channels.newChannel(file)) {
            for (long offset = end; offset < end + MARKERS; offset++) {
                ByteBuffer marker = MemoryRecords.withEndTransactionMarker(
                                offset, System.currentTimeMillis(), 0, 1 << 30, (short) 0, commit)
                        .buffer();
                assertThat(out.write(marker)).isEqualTo(MARKER_BYTES);
            }
        }
    }

    @AfterAll
    static void stop() throws IOException {
        broker.close();
        running.close();
        senders.values().forEach(sender -> sender.journal.close());
    }

    @ParameterizedTest
    @ValueSource(strings = {"cursors", "data", "both", "cursors-and-commit", "marker", "last-batch"})
    void eachRecordIsThereOnceAfterTheLossOf(String lost) throws Exception {
        Sender sender = senders.get(lost);

        assertThat(sender.send(1)).as("lost records").isFalse();

        assertThat(broker.consume(sender.partition)).hasSize(2001).isEqualTo(sender.all());
    }

    @Test
    void withNoTraceOfItLeftItStartsOverAndSaysSo() throws Exception {
        Sender sender = senders.get("everything");

        assertThat(sender.send(1)).as("lost records").isTrue();

        assertThat(sender.warnings).anyMatch(warning -> warning.contains("oldest record"));
        assertThat(broker.consume(sender.partition)).isEqualTo(sender.all());
        assertThat(sender.send(1)).as("lost records, the next time").isFalse();
    }

    @Test
    void whatNeitherHasAnyMoreIsReported() throws Exception {
        Sender sender = senders.get("deleted");

        assertThat(sender.send(1)).as("lost records").isTrue();

        assertThat(sender.warnings).anyMatch(warning -> warning.contains("has deleted segment"));
        List<String> expected = new ArrayList<>(List.of("0"));
        sender.journal.reader().poll((type, payload) -> expected.add("" + type), 100);
        assertThat(broker.consume(sender.partition))
                .map(record -> record.split(" ", 2)[0])
                .isEqualTo(expected);
    }

    @Test
    void aRunningRelayNoticesEvenIfAnotherHasFilledTheGap() throws Exception {
        Sender sender = senders.get("running");
        Sender another = new Sender("another", sender.partition, JournalOptions.defaults());
        another.padding = "another";
        another.send(3000);

        sender.write(1);
        sender.deliverAll(running);

        assertThat(broker.consume(sender.partition))
                .filteredOn(record -> !record.endsWith("another"))
                .hasSize(2001)
                .isEqualTo(sender.all());
    }

    @Test
    void aLongCursorTopicIsReadOnlyByANewRelayAndOnlyOnce() throws Exception {
        Sender busy = senders.get("busy");
        Sender newcomer = new Sender("newcomer", busy.partition, JournalOptions.defaults());

        assertThat(downloadedToSend(busy, 1)).isLessThan(MARKERS * MARKER_BYTES / 10);
        assertThat(downloadedToSend(newcomer, 100)).isGreaterThan(MARKERS * MARKER_BYTES);
        assertThat(downloadedToSend(busy, 1)).isLessThan(MARKERS * MARKER_BYTES / 10);

        assertThat(broker.consume(busy.partition)).hasSize(103);
    }

    private static long downloadedToSend(Sender sender, int count) throws Exception {
        broker.link.limitTo(LINK);
        sender.write(count);
        try (Relay relay = sender.relay(broker.link.address())) {
            while (relay.records() < count) {
                relay.step();
                assertThat(sender.warnings).noneMatch(warning -> warning.contains("cannot read"));
            }
        }
        return broker.link.downloaded();
    }
}
