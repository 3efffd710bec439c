package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.bench.jmh.largepeers.LoopbackBroker;
import io.vmarena.cli.relay.Relay;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerInterceptor;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The relay against a real broker. {@code -Dvmarena.relayKills=N} kills it that many times. */
@EnabledOnOs(OS.LINUX)
class RelayTest {
    private static final int KILLS = Integer.getInteger("vmarena.relayKills", 2);

    private static LoopbackBroker broker;
    private static Map<String, Object> settings;
    private static Admin admin;

    @TempDir
    Path directory;

    private Path folder;
    private TopicPartition partition;

    @BeforeAll
    static void startBroker(@TempDir Path files) throws Exception {
        broker = new LoopbackBroker(files, false, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");
        settings = Map.of("bootstrap.servers", broker.address());
        admin = Admin.create(settings);
    }

    @AfterAll
    static void stopBroker() {
        admin.close(Duration.ZERO);
        broker.close();
    }

    @BeforeEach
    void createTopic(TestInfo test) throws Exception {
        folder = directory.resolve("journal");
        partition = new TopicPartition(test.getTestMethod().orElseThrow().getName(), 0);
        NewTopic topic = new NewTopic(partition.topic(), 1, (short) 1).configs(Map.of("max.message.bytes", "100000"));
        admin.createTopics(List.of(topic)).all().get();
    }

    private Program startRelay(String... options) throws IOException {
        List<String> arguments = new ArrayList<>(Program.vmarenaArguments(
                "relay", "journal", "--bootstrap", broker.address(), "--topic", partition.topic()));
        arguments.addFirst("-XX:TieredStopAtLevel=1");
        arguments.addAll(List.of(options));
        return Program.start(directory, "java", arguments);
    }

    /** Runs a relay in this JVM until Kafka has everything, and returns its warnings. */
    private List<String> relayAll(RecordJournal journal) throws Exception {
        List<String> warnings = new ArrayList<>();
        try (Relay relay = new Relay(journal, "relay", settings, partition, warnings::add)) {
            do {
                relay.step();
            } while (relay.lag() > 0);
        }
        return warnings.stream()
                .filter(warning -> !warning.endsWith("trying again"))
                .toList();
    }

    private long endOffset() throws Exception {
        return admin.listOffsets(Map.of(partition, OffsetSpec.latest()))
                .partitionResult(partition)
                .get()
                .offset();
    }

    /** Returns each committed record as its type and payload. */
    private List<String> consume() throws Exception {
        List<String> records = new ArrayList<>();
        try (var consumer = new KafkaConsumer<>(
                Map.of(
                        "bootstrap.servers",
                        broker.address(),
                        "isolation.level",
                        "read_committed",
                        "fetch.max.wait.ms",
                        10),
                new StringDeserializer(),
                new StringDeserializer())) {
            consumer.assign(List.of(partition));
            consumer.seek(partition, 0);
            for (long end = endOffset(); consumer.position(partition) < end; ) {
                consumer.poll(Duration.ofMillis(50))
                        .forEach(record -> records.add(
                                new String(record.headers().lastHeader("type").value(), UTF_8) + " " + record.value()));
            }
        }
        return records;
    }

    private static MemorySegment text(Object payload) {
        return MemorySegment.ofArray(payload.toString().getBytes(UTF_8));
    }

    /** Ends the relay's JVM when the broker has the whole of a transaction but for the commit. */
    public static final class HaltBeforeCommit implements ProducerInterceptor<byte[], byte[]> {
        @Override
        public ProducerRecord<byte[], byte[]> onSend(ProducerRecord<byte[], byte[]> record) {
            return record;
        }

        @Override
        public void onAcknowledgement(RecordMetadata written, Exception failure) {
            if (failure == null && written.topic().endsWith(".cursors")) {
                Runtime.getRuntime().halt(99);
            }
        }

        @Override
        public void configure(Map<String, ?> unused) {}

        @Override
        public void close() {}
    }

    @Test
    void aRelayThatCannotWriteItsReportStops() throws Exception {
        RecordJournal.open(folder).close();

        Program.Result run = Program.vmarenaInShell(
                directory,
                "exec \"$@\" >/dev/full",
                "relay",
                "journal",
                "--bootstrap",
                broker.address(),
                "--topic",
                partition.topic());

        assertThat(run.errors()).contains("standard output");
        assertThat(run.exitCode()).isOne();
    }

    @Test
    void eachRecordArrivesOnceAndInOrderThroughKillsAndAnOutage() throws Exception {
        Files.writeString(directory.resolve("halt"), "interceptor.classes=" + HaltBeforeCommit.class.getName());
        Files.writeString(directory.resolve("impatient"), "max.block.ms=1000");
        JournalOptions small = JournalOptions.defaults().withSegmentSize(1 << 20);
        AtomicBoolean writing = new AtomicBoolean(true);
        try (RecordJournal journal = RecordJournal.open(folder, small)) {
            CompletableFuture<Integer> written =
                    CompletableFuture.supplyAsync(() -> write(journal, writing), Thread.ofPlatform()::start);
            try {
                assertThat(startRelay("--config=halt").finish().exitCode()).isEqualTo(99);
                for (int i = 1; i < KILLS; i++) {
                    try (Program relay = startRelay()) {
                        awaitProgress(relay);
                        relay.process().destroyForcibly().waitFor();
                    }
                }
                try (Program relay = startRelay("--config=impatient")) {
                    awaitProgress(relay);
                    int warned = relay.errors().length();
                    broker.close();
                    relay.await(() -> relay.errors().length() > warned);
                    broker.start();
                    awaitProgress(relay);
                    relay.process().destroyForcibly().waitFor();
                }
            } finally {
                writing.set(false);
            }
            List<Integer> each = IntStream.range(0, written.get()).boxed().toList();

            Program.Result last = startRelay("--once").finish();

            assertThat(last.exitCode()).as(last.errors()).isZero();
            assertThat(last.text()).endsWith(" lag_bytes=0\n");
            List<String> arrived = consume();
            for (String type : List.of("1 ", "2 ", "3 ")) {
                assertThat(arrived.stream().filter(record -> record.startsWith(type)))
                        .map(record -> Integer.valueOf(record.substring(type.length())))
                        .isEqualTo(each);
            }
        }
    }

    private static int write(RecordJournal journal, AtomicBoolean writing) {
        int count = 0;
        try (Producer one = journal.producer();
                Producer another = journal.producer()) {
            for (; writing.get(); count++) {
                one.append(1, text(count));
                another.append(2, text(count));
                journal.append(3, text(count));
                LockSupport.parkNanos(500_000);
            }
        }
        return count;
    }

    /** Waits for a few commits, each of which has a cursor and a marker. */
    private void awaitProgress(Program relay) throws Exception {
        TopicPartition cursors = new TopicPartition(partition.topic() + ".cursors", 0);
        var query = Map.of(cursors, OffsetSpec.latest());
        long before = admin.listOffsets(query).partitionResult(cursors).get().offset();
        relay.await(
                () -> admin.listOffsets(query).partitionResult(cursors).get().offset() > before + 10);
    }

    @Test
    void kafkasCursorDecidesWhenTheReadersOwnCommitIsBehind() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            byte[] start = journal.reader().cursor();
            journal.append(-1, text("first"));
            relayAll(journal);
            // As after a kill between the two commits.
            try (NamedReader reader = journal.reader("relay")) {
                reader.moveTo(start);
                reader.commit();
            }
            journal.append(0, text(""));
            relayAll(journal);
        }
        try (RecordJournal another = RecordJournal.open(directory.resolve("of another machine"))) {
            another.append(1, text("same name"));
            relayAll(another);
        }

        assertThat(consume()).containsExactly("-1 first", "0 ", "1 same name");
    }

    @Test
    void withItsCursorsDeletedItGoesOnAtTheReadersCommit() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            journal.append(1, text("first"));
            relayAll(journal);
            admin.deleteTopics(List.of(partition.topic() + ".cursors")).all().get();
            journal.append(1, text("second"));
            relayAll(journal);
        }

        assertThat(consume()).containsExactly("1 first", "1 second");
    }

    @Test
    void anOversizedRecordStopsItUntilItIsToldToSkip() throws Exception {
        String largest = "x".repeat(100_000 - 128);
        try (RecordJournal journal = RecordJournal.open(folder)) {
            Stream.of(largest, largest + "x", "after")
                    .forEach(payload -> journal.append(Integer.MIN_VALUE, text(payload)));
        }

        Program.Result stopped = startRelay().finish();
        assertThat(stopped.errors()).contains("99873 bytes", "max.message.bytes");
        assertThat(stopped.exitCode()).isOne();
        assertThat(consume()).hasSize(1);

        Program.Result skipped = startRelay("--once", "--skip-oversized").finish();
        assertThat(skipped.errors()).contains("skipped a record of 99873 bytes");
        assertThat(skipped.exitCode()).isOne();
        assertThat(consume()).containsExactly("-2147483648 " + largest, "-2147483648 after");
    }

    @Test
    void whatWasDeletedOrDamagedIsReportedOnceAndTheRestArrives() throws Exception {
        JournalOptions dropping = JournalOptions.defaults()
                .withSegmentSize(1 << 20)
                .withMaxSize(4 << 20)
                .withDropUnread(true);
        try (RecordJournal journal = RecordJournal.open(folder, dropping)) {
            journal.append(1, text("first"));
            relayAll(journal);
            IntStream.range(0, 1000).forEach(i -> journal.append(2, text("x".repeat(10_000))));
            journal.append(3, text("fragile"));
            journal.append(4, text("last"));
        }
        try (Stream<Path> files = Files.list(folder)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                Files.writeString(file, Files.readString(file, ISO_8859_1).replace("fragile", "fragilE"), ISO_8859_1);
            }
        }

        try (RecordJournal journal = RecordJournal.open(folder)) {
            assertThat(relayAll(journal)).hasSize(2).last().asString().contains("damaged");
            assertThat(relayAll(journal)).isEmpty();
        }
        assertThat(consume())
                .map(record -> record.charAt(0))
                .startsWith('1', '2')
                .endsWith('2', '4');
    }

    @Test
    void aSecondRelayOfOneNameIsRefused() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder);
                Relay first = new Relay(journal, "taken", settings, partition, warning -> {})) {
            Program.Result second = startRelay("--name=taken").finish();

            assertThat(second.errors()).hasLineCount(1).contains("taken");
            assertThat(second.exitCode()).isOne();
            assertThat(first.lag()).isZero();
        }
    }

    @Test
    void aMistakeIsNamedAndLeavesNoReaderBehind() throws Exception {
        RecordJournal.open(folder).close();
        Files.writeString(directory.resolve("bad"), "lingr.ms=5\r\ncompression.type=zip\r\n", UTF_16);

        assertThat(startRelay("--config=bad").finish().errors()).contains("no setting 'lingr.ms'", "compression.type");
        assertThat(Program.vmarena(directory, "relay", "journal", "--topic=t").errors())
                .contains("--bootstrap");
        partition = new TopicPartition("absent", 0);
        assertThat(startRelay().finish().errors()).hasLineCount(1).contains("'absent' does not exist");
        assertThat(Program.vmarena(directory, "inspect", "journal").text())
                .contains("journal")
                .doesNotContain("kafka-");
    }
}
